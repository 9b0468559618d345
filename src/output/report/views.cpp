#include "output/report/views.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include <fmt/format.h>

#include "base/memory.hpp"
#include "base/parallel.hpp"
#include "base/ranks.hpp"
#include "output/formats/picture/relief.hpp"
#include "output/report/coarse_volume.hpp"
#include "simulate/profile.hpp"

namespace pixvem {
namespace {

/// Between two quantiles of the finite values, so that a few extremes do not wash out the rest.
AxisRange bulk_range(std::vector<float> values, double low, double high) {
  std::erase_if(values, [](float value) { return !std::isfinite(value); });
  const auto quantile = [&](double share) {
    const auto place = values.begin() + std::lround(share * (std::ssize(values) - 1));
    std::ranges::nth_element(values, place);
    return *place;
  };
  if (values.empty()) {
    return {};
  }
  constexpr double rounding = 1e-5;
  constexpr double unseen = 0.01;
  const double least = quantile(low);
  const double most = quantile(high);
  return {std::abs(least) < unseen * most ? 0 : least,
          most - least > rounding * std::abs(most) ? most : least};
}

/// Each page with two pictures: `colour(picture, sample)` paints them, and `blank` has the rest.
template <class Colour>
HtmlSteps draw_pages(const Domain& domain, const std::array<HtmlFigure, 2>& blank,
                     const Colour& colour) {
  constexpr int most_for_png = 128 * 128;
  const PageChoice choice(domain.grid.shape);
  const Placement& placement = domain.grid.placement;
  HtmlSteps pages{std::vector<HtmlSteps::Step>(choice.pages.size()),
                  std::clamp(domain.extent().x() / domain.extent().y(), 0.05, 20.0)};
  parallel_for(std::ssize(choice.pages), [&](std::int64_t k) {
    HtmlSteps::Step& step = pages.steps[k];
    step.name =
        fmt::format("Page {}, at z = {:g}", choice.pages[k],
                    placement.origin[2] + (choice.pages[k] + 0.5) * placement.pixel_size[2]);
    for (int picture = 0; picture < 2; ++picture) {
      Canvas canvas(choice.width, choice.height);
      for (int j = 0; j < choice.height; ++j) {
        for (int i = 0; i < choice.width; ++i) {
          canvas(i, j) = colour(picture, i + choice.width * (j + choice.height * k));
        }
      }
      const bool is_small = choice.width * choice.height <= most_for_png;
      HtmlFigure& figure = step.figures.emplace_back(blank[picture]);
      figure.format = is_small ? HtmlFigure::Format::png : HtmlFigure::Format::jpeg;
      figure.contents = is_small ? encode_png(canvas) : encode_jpeg(canvas);
    }
  });
  return pages;
}

std::array<std::vector<float>, 2> magnitudes_of(const GridSamples& samples) {
  std::array<std::vector<float>, 2> magnitudes;
  for (std::vector<float>& values : magnitudes) {
    values = large_vector<float>(samples.labels().size(), NAN);
  }
  samples.visit([&](std::span<const std::int64_t> pixels, const Outputs& outputs) {
    for (int i = 0; i < 2; ++i) {
      for (Eigen::Index row = 0; row < std::ssize(pixels); ++row) {
        magnitudes[i][pixels[row]] = Slice::magnitude(i, outputs, row);
      }
    }
  });
  return magnitudes;
}

Table tabulate(const Bottlenecks& found, const CoarseVolume& volume, const Placement& placement) {
  Table table({{"place"}, {"x", ".4g"}, {"y", ".4g"}, {"z", ".4g"}, {"times the mean", ".1f"}});
  for (std::int64_t number = 1; const auto& [place, ratio] : found.peaks) {
    std::vector<Table::Cell> row{number++};
    for (int axis = 0; axis < 3; ++axis) {
      row.emplace_back(placement.origin[axis] +
                       place[axis] * volume.step * placement.pixel_size[axis]);
    }
    row.emplace_back(ratio);
    table.add_row(std::move(row));
  }
  return table;
}

void add_reliefs(const Problem& problem, const CoarseVolume& volume,
                 const std::array<AxisRange, 2>& ranges, CaseViews& views) {
  constexpr double open_enough = 0.25;
  const Physics physics = problem.equation.physics();
  const Placement& placement = problem.domain.grid.placement;
  const int field = physics == Physics::elasticity ? 1 : 0;
  const bool is_dense = std::reduce(volume.shown_shares.begin(), volume.shown_shares.end(), 0.0) >
                        open_enough * static_cast<double>(volume.shares.size());
  views.reliefs.push_back(
      {HtmlFigure::Format::jpeg,
       encode_jpeg(draw_relief({volume.shape, placement.pixel_size, volume.shown_shares,
                                volume.means[field], ranges[field], is_dense})),
       fmt::format("{}, on what was solved{}{}.", subjects(physics)[field].caption,
                   volume.hidden == void_label           ? ""
                   : problem.domain.survey.cap_share > 0 ? ", without the caps"
                                                         : ", without the commonest material",
                   is_dense ? ". A corner is cut away" : ""),
       ranges[field]});

  const Bottlenecks found(volume);
  if (found.peaks.empty()) {
    return;
  }
  Relief relief{volume.shape, placement.pixel_size, found.shares, found.values, {0, found.most},
                false,        volume.shown_shares};
  std::ranges::transform(found.peaks, std::back_inserter(relief.marks), &Bottlenecks::Peak::place);
  views.reliefs.push_back(
      {HtmlFigure::Format::jpeg, encode_jpeg(draw_relief(relief)),
       fmt::format("Bottlenecks. {} in the {:g} % of the material where it is greatest.",
                   subjects(physics)[1].caption, 100 * Bottlenecks::share),
       relief.range});
  views.bottlenecks = tabulate(found, volume, placement);
}

void add_volume_views(const Problem& problem, const GridSamples& samples, CaseViews& views) {
  const Domain& domain = problem.domain;
  const Shape& whole = domain.grid.shape;
  const auto magnitudes = magnitudes_of(samples);
  const CoarseVolume volume(domain, samples, magnitudes);
  const Shape own{whole[0], whole[1], std::ssize(samples.labels()) / (whole[0] * whole[1])};
  const std::span<const float> fractions = samples.fractions();
  std::array<std::vector<float>, 2> on_pages;
  std::array<AxisRange, 2> ranges;
  std::array<HtmlFigure, 2> blank;
  for (int i = 0; i < 2; ++i) {
    on_pages[i] =
        ranks::gather(PageChoice(whole).take(own, samples.first_page(), [&](std::int64_t voxel) {
          return fractions.empty() || 2 * fractions[voxel] > 1 ? magnitudes[i][voxel] : NAN;
        }));
    ranges[i] = bulk_range(on_pages[i], 0, i == 0 ? 1 : 0.99);
    blank[i] = {{}, "", subjects(problem.equation.physics())[i].caption + ".", ranges[i]};
  }
  if (ranks::own() == 0 && std::ranges::max(volume.shares) > 0) {
    views.pages = draw_pages(domain, blank, [&](int i, std::int64_t sample) {
      const float value = on_pages[i][sample];
      return std::isnan(value) ? white : map_colour(ranges[i].fraction(value));
    });
    add_reliefs(problem, volume, ranges, views);
  }
}

}  // namespace

CaseViews view_case(const Problem& problem, const Report::Case& load_case, const Fields& fields,
                    const GridSamples& samples) {
  CaseViews views;
  views.profile = load_case.profile;
  if (!views.profile && load_case.axis != none) {
    const auto slabs =
        std::clamp<std::int64_t>(problem.domain.grid.shape[load_case.axis] / 6, 2, 32);
    views.profile = measure_profile(problem.domain, load_case, fields, samples, slabs);
  }
  if (problem.domain.dimension == 3) {
    add_volume_views(problem, samples, views);
  }
  if (std::vector<Slice> slices = samples.slices(); ranks::own() == 0) {
    views.slices = draw_figures(problem, std::move(slices));
  }
  return views;
}

HtmlSteps view_scan(const Domain& domain) {
  constexpr std::array<Rgb, 6> tints{
      {{0, 130, 255}, {255, 130, 0}, {0, 190, 90}, {220, 60, 200}, {240, 220, 0}, {0, 210, 210}}};
  const Overview& overview = *domain.survey.overview;
  const AxisRange greys = domain.survey.values == ValueKind::grey
                              ? bulk_range(overview.values, 0.002, 0.998)
                              : bulk_range(overview.values, 0, 1);
  std::array<HtmlFigure, 2> blank;
  blank[0].caption =
      fmt::format("The stored values, from {:g} in black to {:g} in white.", greys.low, greys.high);
  blank[1].caption = "The same, with a tint on each material that was selected.";
  return draw_pages(domain, blank, [&](int picture, std::int64_t sample) {
    const float value = overview.values[sample];
    const Label label = picture == 0 ? void_label : overview.labels[sample];
    const Rgb grey =
        std::isnan(value)
            ? white
            : blend(Rgb{}, white,
                    static_cast<int>(255 * std::clamp(greys.fraction(value), 0.0, 1.0)));
    return label == void_label ? grey : blend(grey, tints[(label - 1) % tints.size()], 115);
  });
}

}  // namespace pixvem
