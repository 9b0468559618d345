#include "simulate/survey.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/ranges.h>

#include "base/progress.hpp"
#include "base/ranks.hpp"
#include "image/guesses/guesses.hpp"
#include "model/restored.hpp"
#include "simulate/calibration.hpp"
#include "simulate/thin_shares.hpp"

namespace pixvem {
namespace {

/// Of a 2D image.
std::int64_t count_wall_faces(const LabelImage& image) {
  std::int64_t faces = 0;
  for_each_pixel(image.shape, [&](std::int64_t pixel, const Shape& at) {
    const Label* label = &image.labels[pixel];
    faces += (at[0] > 0 && label[-1] != *label) + (at[1] > 0 && label[-image.shape[0]] != *label);
  });
  return faces;
}

class Surveyor {
 public:
  explicit Surveyor(Problem& problem) : problem_(problem) { read(); }

  void round_labels() {
    // An end such as 2.99998 shows that the stored values are meant.
    const auto is_stored = [&](double end) {
      const double distance = std::abs(end - std::round(end));
      return distance > 0 && distance < 2 * summary_.off_whole;
    };
    const auto names_stored_value = [&](const Selection& selection) {
      return std::ranges::any_of(selection.ranges, [&](const Selection::Range& range) {
        return is_stored(range.low) || is_stored(range.high);
      });
    };
    const bool maps_values =
        domain_.density || std::ranges::any_of(problem_.equation.materials, &Material::uses_grey);
    survey_.is_rounded = is_nearly_whole(summary_) && domain_.values != ValueKind::grey &&
                         !maps_values &&
                         std::ranges::none_of(domain_.selections, names_stored_value);
    if (survey_.is_rounded) {
      domain_.image = rounded_source(*domain_.image);
      read();
    }
  }

  void leave_out(const Outside& outside) {
    const Specimen specimen = blaming(domain_.outside_name, [&] {
      return find_specimen(outside, *share_, summary_, domain_.selections);
    });
    domain_.image = specimen_source(*domain_.image, specimen);
    domain_.grid.shape = specimen.box.shape();
    move_origin(domain_.grid.placement, specimen.box.begin);
    read();

    survey_.specimen = specimen;
    survey_.specimen_share = static_cast<double>(summary_.pixels) / pixel_count(share_->whole);
    const auto sections = cross_sections(*share_);
    for (int axis = 0; axis < 3; ++axis) {
      survey_.narrowest_sections[axis] =
          std::ranges::min(sections[axis]) * share_->whole[axis] / summary_.pixels;
    }
  }

  void count_materials() {
    survey_.census = blaming(domain_.selections_name, [&] {
      if (domain_.selections.empty()) {
        domain_.selections = {default_selection(summary_)};
      }
      return take_census(*share_, summary_, domain_.selections);
    });
    survey_.range = {summary_.written(summary_.min), summary_.written(summary_.max)};
    survey_.thresholds =
        thresholds_of(domain_.selections, summary_.precision, {survey_.range[0], survey_.range[1]});
    warn(describe_empty_materials());
  }

  void judge() {
    const ValueGuess guess =
        domain_.values ? ValueGuess{*domain_.values, false} : guess_values(*share_, summary_);
    const bool has_level = cuts_at_a_level(domain_.selections, summary_, survey_.census);
    survey_.basis = domain_.values                                ? Survey::Basis::given
                    : guess.kind == ValueKind::grey && !has_level ? Survey::Basis::selection
                                                                  : Survey::Basis::texture;
    survey_.values = survey_.basis == Survey::Basis::selection ? ValueKind::labels : guess.kind;
    if (guess.has_blends && !has_level) {
      warn(doubt_blends(summary_, survey_.census, domain_.pixels_name()));
    }
    warn(doubt_unnamed_values(survey_.census, guess.kind, named_voids(), domain_.pixels_name()));
    // A problem file says itself what holds where, and divides by no cross-section.
    if (problem_.command != Command::solve && survey_.specimen_share == 1) {
      warn(doubt_outline(*share_, summary_, guess.kind));
    }
  }

  /// What restoration and the specimen's value need to know.
  void judge_quality() {
    const bool is_asked_for = domain_.surface == SurfaceMode::restored;
    const bool has_specimen = problem_.command != Command::solve && !domain_.is_made_of_pixels;
    if (!is_asked_for && !has_specimen) {
      return;
    }
    const std::vector<Image> boxes =
        spread_boxes(share_->pages == share_->whole[2] ? pages_of(share_->image) : *domain_.image);
    if (domain_.is_grey()) {
      survey_.scanner = restoration::estimate_scanner(boxes);
    }
    if (has_specimen) {
      survey_.thin = measure_thin_shares(boxes, problem_);
    }
    if (is_asked_for && survey_.scanner && !survey_.scanner->explains_image()) {
      warn(
          "the image is not that of two phases with some blur and noise, as restoration takes it "
          "to be: it may have fringes, shading or a third phase");
    }
  }

  /// Curves lose the thin features of a 2D scan. Weighted pixels keep them, and belong to the
  /// method for volumes.
  void restore_thin_pores() {
    const Method& method = problem_.method;
    if (problem_.command == Command::tortuosity && method.dimension == 2 &&
        domain_.surface == SurfaceMode::automatic && !method.is_prescribed() &&
        !domain_.has_exact_shapes() && suits_restoration(domain_) &&
        survey_.thin.gaps + survey_.thin.necks > calibration::thin_for_curves) {
      domain_.surface = SurfaceMode::restored;
      solve_as_slab();
    }
  }

  /// Curves make nothing of pores at the scale of the pixels, and take too much memory on a large
  /// slice of fine ones. Such labels are solved as they would be in 3D.
  void keep_fine_staircase() {
    const bool is_automatic = domain_.surface == SurfaceMode::automatic && !domain_.is_grey();
    if (!std::holds_alternative<Transport>(problem_.question) || problem_.method.dimension != 2 ||
        problem_.method.is_prescribed() || domain_.has_exact_shapes() ||
        !problem_.equation.is_plain_conductor() || domain_.selections.size() != 1 ||
        (!is_automatic && domain_.surface != SurfaceMode::pixels)) {
      return;
    }
    const auto image = domain_.image->read(0, 1);
    const std::int64_t faces = count_wall_faces(label_pixels(*image, domain_.selections));
    const auto is_noise = [&] {
      const ThinShares thin = measure_thin_shares({image.get(), 1}, problem_);
      return thin.gaps + thin.necks > calibration::thin_in_noise;
    };
    const bool is_large = faces > calibration::most_curved_faces;
    if (!is_large && (faces <= calibration::few_faces || !is_noise())) {
      return;
    }
    if (is_automatic) {
      warn(
          fmt::format("the staircase is solved as it is, since {}; --surface smooth overrides that",
                      is_large ? "smooth curves along so many walls would take much memory"
                               : "most features are only a pixel or two wide"));
    }
    domain_.surface = SurfaceMode::pixels;
    solve_as_slab();
  }

  void take_overview() {
    const Image& image = *share_->image;
    const Shape& whole = share_->whole;
    const Shape own{whole[0], whole[1], share_->pages};
    const std::vector<Label> labels = label_pixels(image, domain_.selections).labels;
    Overview overview;
    for (int axis = 0; axis < 3; ++axis) {
      overview.material[axis].resize(whole[axis]);
      overview.specimen[axis].assign(whole[axis], 1.0 * pixel_count(whole) / whole[axis]);
    }
    for (std::int64_t row = 0; row < own[1] * own[2]; ++row) {
      const auto pixels = std::span(labels).subspan(row * own[0], own[0]);
      double* columns = overview.material[0].data();
      int count = 0;
#pragma omp simd reduction(+ : count)
      for (std::size_t i = 0; i < pixels.size(); ++i) {
        const int is_material = pixels[i] != void_label;
        columns[i] += is_material;
        count += is_material;
      }
      overview.material[1][row % own[1]] += count;
      overview.material[2][row / own[1] + share_->first] += count;
    }
    for (std::vector<double>& counts : overview.material) {
      ranks::sum(counts);
    }
    if (survey_.specimen) {
      overview.specimen = cross_sections(*share_);
    }
    if (domain_.dimension == 3) {
      const PageChoice choice(whole);
      overview.values = ranks::gather(choice.take(own, share_->first, [&](std::int64_t pixel) {
        return static_cast<float>(image.value(pixel));
      }));
      overview.labels = ranks::gather(
          choice.take(own, share_->first, [&](std::int64_t pixel) { return labels[pixel]; }));
    }
    survey_.overview = std::make_shared<const Overview>(std::move(overview));
  }

  void hand_over() {
    domain_.image = with_share_at_hand(*domain_.image, *share_);
  }

 private:
  void read() {
    share_.emplace(*domain_.image);
    summary_ = summarize_values(*share_);
  }

  void solve_as_slab() {
    problem_.method.dimension = 3;
    problem_.method.order = default_order(3);
  }

  void warn(Doubt doubt) {
    if (doubt) {
      survey_.doubts.push_back(std::move(*doubt));
    }
  }

  Doubt describe_empty_materials() const {
    constexpr std::size_t most_named = 6;
    std::vector<std::string> names;
    for (std::size_t i = 0; i < domain_.selections.size(); ++i) {
      if (survey_.census.selected[i].pixels == 0) {
        names.push_back(to_string(domain_.selections[i]));
      }
    }
    if (names.size() < 2) {
      return names.empty() ? Doubt() : fmt::format("the material {} has no pixel here", names[0]);
    }
    return fmt::format("{} materials have no pixel here: {}{}", names.size(),
                       fmt::join(std::span(names).first(std::min(names.size(), most_named)), "; "),
                       names.size() > most_named ? "; ..." : "");
  }

  std::vector<Selection> named_voids() const {
    std::vector<Selection> voids = domain_.voids;
    for (const BoundaryEntry& entry : problem_.equation.boundaries) {
      if (entry.neighbour) {
        voids.push_back(*entry.neighbour);
      }
    }
    return voids;
  }

  Problem& problem_;
  Domain& domain_ = problem_.domain;
  Survey& survey_ = domain_.survey;
  std::optional<ImageShare> share_;
  ValueSummary summary_;
};

}  // namespace

Problem surveyed(Problem problem) {
  Domain& domain = problem.domain;
  if (!domain.image) {
    return problem;
  }
  const Progress progress("Reading the image");
  domain.survey.doubts = domain.image->header.warnings;
  Surveyor surveyor(problem);
  surveyor.round_labels();
  if (domain.outside) {
    surveyor.leave_out(*domain.outside);
  }
  surveyor.count_materials();
  surveyor.judge();
  surveyor.judge_quality();
  surveyor.restore_thin_pores();
  surveyor.take_overview();
  surveyor.hand_over();
  surveyor.keep_fine_staircase();
  return problem;
}

}  // namespace pixvem
