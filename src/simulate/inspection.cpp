#include "simulate/inspection.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/ranks.hpp"
#include "image/contacts.hpp"

namespace pixvem {
namespace {

/// Sides do not match if they differ in this many times as many pixels as any two layers within.
constexpr double mismatch_factor = 2;

}  // namespace

Names mismatched_axes(const Domain& domain, const std::vector<Selection>& selections) {
  // Each rank looks at an equal share of the pages, and at the one after it.
  const Shape& whole = domain.grid.shape;
  const auto first = static_cast<int>(whole[2] * ranks::own() / ranks::count());
  const auto last = static_cast<int>(whole[2] * (ranks::own() + 1) / ranks::count());
  const auto read = [&](int from, int to) {
    return from < to ? label_pixels(*domain.image->read(from, to), selections).labels
                     : std::vector<Label>();
  };
  const std::vector<Label> own = read(first, last);
  const std::vector<Label> next = read(last % whole[2], last % whole[2] + 1);

  Names axes;
  for (std::int64_t axis = 0, step = 1; axis < domain.dimension; step *= whole[axis++]) {
    std::vector<double> changes(whole[axis]);  // from each layer to the next
    for_each_pixel({whole[0], whole[1], last - first}, [&](std::int64_t pixel, const Shape& at) {
      const std::int64_t layer = at[axis];
      const std::int64_t beyond =
          pixel + step * (axis < 2 && layer + 1 == whole[axis] ? -layer : 1);
      changes[layer + (axis == 2 ? first : 0)] +=
          own[pixel] != (beyond < std::ssize(own) ? own[beyond] : next[beyond - std::ssize(own)]);
    });
    ranks::sum(changes);
    const double seam = std::exchange(changes.back(), 0);
    if (domain.periodic[axis] && seam > mismatch_factor * std::ranges::max(changes)) {
      axes.push_back(axis_names[axis]);
    }
  }
  return axes;
}

Position centre_of_stiffness(const Problem& problem) {
  const Domain& domain = problem.domain;
  const ImageShare share(*domain.image);
  const Image& image = *share.image;
  const std::vector<Label> labels = label_pixels(image, domain.selections).labels;
  Eigen::Array4d moments = Eigen::Array4d::Zero();
  for_each_pixel({share.whole[0], share.whole[1], share.pages},
                 [&](std::int64_t pixel, const Shape& at) {
                   if (labels[pixel] != void_label && !problem.phases[labels[pixel] - 1].is_cap) {
                     const double density = domain.density ? domain.density(image.value(pixel)) : 1;
                     moments += density * problem.modulus(labels[pixel]) *
                                Eigen::Array4d(at[0], at[1], at[2] + share.first, 1);
                   }
                 });
  ranks::sum({moments.data(), 4});
  const Placement& placement = domain.grid.placement;
  return Position(placement.origin.data()) +
         Position(placement.pixel_size.data()) * (moments.head<3>() / moments[3] + 0.5);
}

Joints::Joints(const Fields& fields, const GridSamples& samples, int axis) : on_ends{0, 0} {
  const Shape shape = fields.grid().shape;
  const std::span<const Label> labels = samples.labels();
  const std::int64_t page = shape[0] * shape[1];
  const std::int64_t pages = std::ssize(labels) / page;
  const auto sum = [&](double own) { return fields.is_whole() ? own : ranks::sum(own); };

  // The ranks that have pages follow each other.
  std::vector<Label> first_pages(labels.begin(),
                                 labels.begin() + std::min(page, std::ssize(labels)));
  std::vector<std::int64_t> starts(std::min<std::int64_t>(pages, 1), samples.first_page());
  if (!fields.is_whole()) {
    first_pages = ranks::gather(first_pages);
    starts = ranks::gather(starts);
  }
  const auto next = std::ranges::find(starts, samples.first_page() + pages) - starts.begin();
  const auto next_page =
      std::span(first_pages).subspan(next * page, next < std::ssize(starts) ? page : 0);
  loose_contacts = std::llround(sum(count_loose_contacts(labels, next_page, shape[0], shape[1])));

  pixels = sum(std::ssize(labels) - std::ranges::count(labels, void_label));
  for_each_pixel({shape[0], shape[1], pages}, [&](std::int64_t pixel, const Shape& at) {
    const std::int64_t layer = at[axis] + (axis == 2 ? samples.first_page() : 0);
    on_ends[0] += labels[pixel] != void_label && layer == 0;
    on_ends[1] += labels[pixel] != void_label && layer == shape[axis] - 1;
  });
  on_ends = {sum(on_ends[0]), sum(on_ends[1])};
}

}  // namespace pixvem
