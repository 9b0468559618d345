#include "volume/geometry/scan.hpp"

#include <algorithm>
#include <type_traits>
#include <utility>

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "base/ranks.hpp"
#include "image/statistics.hpp"

namespace pixvem::volume {
namespace {

/// With no more distinct values than this, they are labels whatever the selection.
constexpr std::size_t max_certain_labels = 8;

/// A small image that stands for the parts of all ranks: it has their extremes, all their labels or
/// a sample of their greys, and a voxel of each selection that any of them has.
Image census(const Image& part, const std::vector<Selection>& selections) {
  constexpr std::int64_t samples = 4096;
  const ValueSummary summary = summarize_values(part);
  const std::int64_t size = pixel_count(part.shape);
  std::vector<double> values{summary.min, summary.max};
  for (const ValueCount& label : summary.labels) {
    values.push_back(label.value);
  }
  if (summary.not_finite == size) {
    values.clear();
  }
  if (summary.split) {
    for (std::int64_t i = 0; i < size; i += (size / samples) | 1) {
      values.push_back(part.value(i));
    }
  }
  if (summary.split && ranks::count() > 1) {  // one rank judges the image itself
    const std::vector<Label> labels = label_pixels(part, selections).labels;
    for (std::size_t label = 1; label <= selections.size(); ++label) {
      if (const auto found = std::ranges::find(labels, label); found != labels.end()) {
        values.push_back(part.value(found - labels.begin()));
      }
    }
  }
  values = ranks::gather(values);
  const auto retyped = [&]<class T>(const std::vector<T>& /*like*/) -> Image::Values {
    using Stored = std::conditional_t<std::is_integral_v<T>, std::int32_t, T>;
    if (std::ranges::all_of(
            values, [](double v) { return std::abs(v) < 2e9 && static_cast<Stored>(v) == v; })) {
      return std::vector<Stored>(values.begin(), values.end());
    }
    return values;
  };
  return {{std::ssize(values), 1, 1}, {}, std::visit(retyped, part.values), {}};
}

/// The pages of `top` after those of `bottom`.
Image stacked(Image bottom, const Image& top) {
  if (bottom.values.index() != top.values.index()) {  // slices may be scaled one by one
    bottom.values = std::visit(
        [](const auto& own) { return std::vector<double>(own.begin(), own.end()); }, bottom.values);
  }
  std::visit([](auto& own, const auto& more) { own.insert(own.end(), more.begin(), more.end()); },
             bottom.values, top.values);
  bottom.shape[2] += top.shape[2];
  return bottom;
}

}  // namespace

Scan::Scan(const Domain& domain) : source_(*domain.image) {
  // Each rank looks at an equal share, and at the page after it.
  const std::int64_t total = shape().z();
  const int first = static_cast<int>(total * ranks::own() / ranks::count());
  const int last = static_cast<int>(total * (ranks::own() + 1) / ranks::count());
  Stack stack{first, source_.read(first, std::min<int>(last + 1, total)), {}};
  source_.header.warnings = stack.image->warnings;

  const Image all = census(*stack.image, domain.selections);
  auto [selections, labels] = segment_materials(domain, ranks::count() > 1 ? all : *stack.image);
  selections_ = std::move(selections);
  stack.labels = ranks::count() > 1 ? label_pixels(*stack.image, selections_) : std::move(labels);
  stack_ = std::make_shared<const Stack>(std::move(stack));

  const ValueSummary summary = summarize_values(all);
  range_ = {summary.min, summary.max};
  is_grey_ = (summary.split || summary.labels.size() > max_certain_labels) &&
             std::ranges::all_of(selections_, [](const Selection& selection) {
               return std::ranges::all_of(selection.ranges,
                                          [](auto range) { return range.low < range.high; });
             });
  own_pages_ = last - first;
  count_voxels();
}

void Scan::count_voxels() {
  const Index size = stack_->shape();
  const auto labels = std::ssize(selections_) + 1;
  Eigen::MatrixXd counts = Eigen::MatrixXd::Zero(labels + 3, own_pages_);
  parallel_for(own_pages_, [&](std::int64_t k) {
    const std::int64_t area = std::int64_t{size.x()} * size.y();
    const Label* page = &stack_->labels.labels[k * area];
    const auto changes = [](const Label* first, std::int64_t length, std::int64_t step) {
      std::int64_t found = 0;
#pragma omp simd reduction(+ : found)
      for (std::int64_t i = 0; i < length; ++i) {
        found += first[i] != first[i + step];
      }
      return static_cast<double>(found);
    };
    std::vector<std::int64_t> tally(labels);
    std::for_each(page, page + area, [&](Label label) { ++tally[label]; });
    std::ranges::copy(tally, counts.col(k).begin());
    for (std::int64_t j = 0; j < size.y(); ++j) {
      counts(labels, k) += changes(page + j * size.x(), size.x() - 1, 1);
    }
    counts(labels + 1, k) = changes(page, area - size.x(), size.x());
    counts(labels + 2, k) = k + 1 < size.z() ? changes(page, area, area) : 0;
  });
  Eigen::VectorXd totals = counts.rowwise().sum();
  ranks::sum({totals.data(), static_cast<std::size_t>(totals.size())});
  voxel_counts_.assign(totals.begin(), totals.begin() + labels);
  face_counts_ = totals.tail(3);
}

std::shared_ptr<const Stack> Scan::pages(int first, int last, bool periodic) {
  const int total = shape().z();
  if (!periodic || last - first >= total) {
    last = periodic ? total : std::min(last, total);
    first = periodic ? 0 : std::max(first, 0);
  } else if (first < 0) {
    first += total;
    last += total;
  }
  if (first < stack_->first || last > stack_->first + stack_->shape().z()) {
    stack_.reset();
    Stack stack{first, source_.read(first, std::min(last, total)), {}};
    if (last > total) {
      stack.image =
          std::make_shared<const Image>(stacked(*stack.image, *source_.read(0, last - total)));
    }
    stack.labels = label_pixels(*stack.image, selections_);
    stack_ = std::make_shared<const Stack>(std::move(stack));
  }
  return stack_;
}

}  // namespace pixvem::volume
