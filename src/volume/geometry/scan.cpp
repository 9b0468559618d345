#include "volume/geometry/scan.hpp"

#include <algorithm>
#include <utility>

#include "base/parallel.hpp"
#include "base/ranks.hpp"
#include "image/share.hpp"

namespace pixvem::volume {
namespace {

/// The pages of `top` after those of `bottom`.
Image stacked(Image bottom, const Image& top) {
  if (bottom.values.index() != top.values.index()) {  // slices may be scaled one by one
    bottom.values = std::visit(
        [](const auto& own) { return std::vector<double>(own.begin(), own.end()); }, bottom.values);
  }
  std::visit([](auto& own, const auto& more) { own.insert(own.end(), more.begin(), more.end()); },
             bottom.values, top.values);
  bottom.outside.insert(bottom.outside.end(), top.outside.begin(), top.outside.end());
  bottom.shape[2] += top.shape[2];
  return bottom;
}

}  // namespace

Scan::Scan(const Domain& domain)
    : source_(*domain.image),
      selections_(domain.selections),
      range_(domain.survey.range),
      thresholds_(domain.survey.thresholds) {
  const ImageShare share(source_);
  source_.header.warnings = share.image->warnings;
  stack_ = std::make_shared<const Stack>(
      Stack{static_cast<int>(share.first), share.image, label_pixels(*share.image, selections_)});
  own_pages_ = static_cast<int>(share.pages);
  is_grey_ = domain.is_grey();
  count_voxels();
}

void Scan::count_voxels() {
  const Index size = stack_->shape();
  const std::int64_t area = std::int64_t{size.x()} * size.y();
  std::vector<std::int64_t> tally(selections_.size() + 1);
  std::for_each_n(stack_->labels.labels.data(), own_pages_ * area,
                  [&](Label label) { ++tally[label]; });
  voxel_counts_.assign(tally.begin(), tally.end());
  ranks::sum(voxel_counts_);

  Eigen::Array3Xd faces = Eigen::Array3Xd::Zero(3, own_pages_);
  parallel_for(own_pages_, [&](std::int64_t k) {
    const Label* page = &stack_->labels.labels[k * area];
    const auto changes = [](const Label* first, std::int64_t length, std::int64_t step) {
      std::int64_t found = 0;
#pragma omp simd reduction(+ : found)
      for (std::int64_t i = 0; i < length; ++i) {
        found += first[i] != first[i + step];
      }
      return static_cast<double>(found);
    };
    for (std::int64_t j = 0; j < size.y(); ++j) {
      faces(0, k) += changes(page + j * size.x(), size.x() - 1, 1);
    }
    faces(1, k) = changes(page, area - size.x(), size.x());
    faces(2, k) = k + 1 < size.z() ? changes(page, area, area) : 0;
  });
  face_counts_ = faces.rowwise().sum();
  ranks::sum({face_counts_.data(), 3});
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
