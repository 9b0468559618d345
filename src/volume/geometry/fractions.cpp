#include "volume/geometry/fractions.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/parallel.hpp"
#include "base/ranks.hpp"
#include "restoration/threshold.hpp"

namespace pixvem::volume {
namespace {

/// A sharp surface cuts about one voxel for each face of its staircase. A blurred one cuts more.
constexpr double most_cut_per_face = 1.4;

/// Of the runs of void along x and y, at most this share may be shorter than three voxels.
constexpr double most_thin_share = 0.2;

/// From 0 at one extreme of the scan to 1 at the one that is selected.
class Share {
 public:
  explicit Share(const Scan& scan)
      : is_bright_(scan.selections().front().contains(scan.greatest_value())),
        empty_(is_bright_ ? scan.least_value() : scan.greatest_value()),
        step_((is_bright_ ? 1 : -1) * (scan.greatest_value() - scan.least_value())) {}

  double operator()(double value) const { return std::isnan(value) ? 0 : (value - empty_) / step_; }

 private:
  bool is_bright_;
  double empty_;
  double step_;
};

/// The voxels of a page that are cut, its runs of void, and those of them that are thin.
Vec count_page(const Share& share, const Stack& stack, std::int64_t page) {
  const Index shape(stack.shape().x(), stack.shape().y(), 1);
  std::vector<double> shares(count(shape));
  for (std::int64_t voxel = page * count(shape); double& own : shares) {
    own = share(stack.image->value(voxel++));
  }
  int runs = 0;
  int thin_runs = 0;
  for_each_point(shape, [&](const Index& voxel) {
    for (int axis = 0; axis < 2; ++axis) {
      const auto is_void = [&](int step) {
        return shares[offset(voxel + step * unit(axis), shape)] < 0.5;
      };
      if (voxel[axis] + 3 < shape[axis] && !is_void(0) && is_void(1)) {
        ++runs;
        thin_runs += !is_void(2) || !is_void(3);
      }
    }
  });
  const auto cut = std::ranges::count_if(shares, [](double own) { return own > 0 && own < 1; });
  return Vec(static_cast<double>(cut), runs, thin_runs);
}

}  // namespace

bool holds_fractions(const Scan& scan) {
  if (scan.thresholds().size() != 1) {
    return false;
  }
  const Share share(scan);
  const Stack& stack = scan.own_share();
  Eigen::Array3Xd by_page(3, scan.own_pages());
  parallel_for(by_page.cols(),
               [&](std::int64_t page) { by_page.col(page) = count_page(share, stack, page); });
  Vec counts = by_page.rowwise().sum();
  ranks::sum({counts.data(), 3});
  return counts[0] <= most_cut_per_face * scan.face_counts().sum() &&
         counts[2] <= most_thin_share * counts[1];
}

std::vector<float> read_shares(const Scan& scan, const Stack& stack) {
  const Share share(scan);
  const restoration::Threshold threshold(share(scan.thresholds().front()));
  std::vector<float> shares(stack.labels.labels.size());
  parallel_ranges(std::ssize(shares), [&](std::int64_t begin, std::int64_t end) {
    for (std::int64_t i = begin; i < end; ++i) {
      shares[i] = static_cast<float>(threshold.centred(share(stack.image->value(i))));
    }
  });
  return shares;
}

Fractions read_fractions(const Scan& scan, const Stack& stack, const Lattice& lattice,
                         WallSearch search) {
  std::vector<float> shares = read_shares(scan, stack);
  shut_thin_walls(shares, stack.lattice_within(lattice), search);
  Stack wider = stack;
  std::ranges::transform(shares, wider.labels.labels.begin(), [](float held) { return held > 0; });
  return {std::make_shared<const Stack>(std::move(wider)), std::move(shares)};
}

}  // namespace pixvem::volume
