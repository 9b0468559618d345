#pragma once

#include <memory>
#include <vector>

#include "image/image.hpp"
#include "image/image_source.hpp"
#include "image/selection.hpp"
#include "model/domain.hpp"
#include "volume/geometry/lattice.hpp"

namespace pixvem::volume {

/// Successive pages of a scan. They may run past its last page and on with its first.
struct Stack {
  int first = 0;
  std::shared_ptr<const Image> image;
  LabelImage labels;

  Index shape() const { return Index(labels.shape[0], labels.shape[1], labels.shape[2]); }

  /// For filters. The ends of a part of the image are mirrored too, which spoils only pages that no
  /// one asks for.
  Lattice lattice_within(Lattice whole) const {
    whole.periodic[2] = whole.periodic[2] && shape().z() == whole.voxels.z();
    whole.voxels = shape();
    return whole;
  }

  /// Where a voxel of the image stands in the arrays.
  std::int64_t offset_of(const Index& voxel, int total_pages) const {
    const int page = voxel.z() - first + (voxel.z() < first ? total_pages : 0);
    return offset(Index(voxel.x(), voxel.y(), page), shape());
  }
};

/// A segmented image, of which each rank holds the pages that it needs.
class Scan {
 public:
  /// Of a domain whose image has been surveyed.
  explicit Scan(const Domain& domain);

  const Image& header() const { return source_.header; }
  const std::vector<Selection>& selections() const { return selections_; }
  Index shape() const { return Index(header().shape[0], header().shape[1], header().shape[2]); }

  /// Whether values say where the boundary is within a voxel, as labels do not.
  bool is_grey() const { return is_grey_; }
  double least_value() const { return range_[0]; }
  double greatest_value() const { return range_[1]; }
  const std::vector<double>& thresholds() const { return thresholds_; }

  /// The voxels of each label, void first.
  const std::vector<double>& voxel_counts() const { return voxel_counts_; }
  /// Along each axis, the faces between two different labels.
  const Vec& face_counts() const { return face_counts_; }

  /// Until pages() is called: this rank's equal share of the pages, which are the first of a stack.
  const Stack& own_share() const { return *stack_; }
  int own_pages() const { return own_pages_; }

  /// At least the pages first <= k < last. Those beyond the image wrap around if `periodic`, and
  /// are otherwise left out.
  std::shared_ptr<const Stack> pages(int first, int last, bool periodic);

 private:
  void count_voxels();

  ImageSource source_;
  std::vector<Selection> selections_;
  std::shared_ptr<const Stack> stack_;
  int own_pages_ = 0;
  bool is_grey_ = false;
  std::array<double, 2> range_{};
  std::vector<double> thresholds_;
  std::vector<double> voxel_counts_;
  Vec face_counts_{0, 0, 0};
};

}  // namespace pixvem::volume
