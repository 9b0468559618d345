#include "volume/geometry/scan_solid.hpp"

#include <algorithm>
#include <optional>
#include <span>
#include <utility>

#include "base/none.hpp"
#include "base/vectorised.hpp"
#include "volume/geometry/margins.hpp"

namespace pixvem::volume {
namespace {

/// Catmull and Rom's weights at one corner, for the four voxels from `first` on.
struct Taps {
  int first;
  std::array<float, 4> weights;
  bool at_centre;  ///< of the second voxel; otherwise it lies between the second and the third
};

Taps taps_at(int corner, int split) {
  // Integers, so that the same corner gets the same weights after a period.
  const int twice = 2 * corner - split + 4 * split;
  const int voxel = twice / (2 * split) - 2;
  const float t = static_cast<float>(twice % (2 * split)) / static_cast<float>(2 * split);
  const float s = 1 - t;
  return {voxel - 1,
          {-t * s * s / 2, s * (1 + t - 1.5F * t * t), t * (1 + s - 1.5F * s * s), -s * t * t / 2},
          t == 0};
}

/// The voxels that the corners of some cells depend on.
struct Vicinity {
  std::array<std::vector<Taps>, 3> taps;  ///< `first` counts from the vicinity's start
  Index shape;
  std::vector<Label> labels;
  std::vector<float> margins;

  Index corners() const { return Index(taps[0].size(), taps[1].size(), taps[2].size()); }

  /// If the voxels nearest to all corners have one label, no cell is cut.
  std::optional<Label> sole_nearest_label() const {
    const Label first = labels[offset(Index::Ones(), shape)];
    bool is_sole = true;
    for_each_point(shape - 2, [&](const Index& voxel) {
      is_sole &= labels[offset(voxel + 1, shape)] == first;
    });
    return is_sole ? std::optional(first) : std::nullopt;
  }

  /// At one corner, the interpolant of the margins of one label's voxels.
  float interpolate_at(const std::array<const Taps*, 3>& corner, Label label) const {
    const Index first(corner[0]->first, corner[1]->first, corner[2]->first);
    float sum = 0;
    for_each_point(Index::Constant(4), [&](const Index& tap) {
      if (const std::int64_t voxel = offset(first + tap, shape); labels[voxel] == label) {
        sum += corner[0]->weights[tap.x()] * corner[1]->weights[tap.y()] *
               corner[2]->weights[tap.z()] * margins[voxel];
      }
    });
    return sum;
  }

  /// The same at each corner. Without a label, it is of all voxels.
  std::vector<float> interpolate(std::optional<Label> label) const {
    std::vector<float> values(margins.size());
    const bool takes_all = !label;
    const Label own = label.value_or(void_label);
#pragma omp simd
    for (std::size_t i = 0; i < values.size(); ++i) {
      values[i] = margins[i] * static_cast<float>(takes_all || labels[i] == own);
    }
    for (int axis = 0, inner = 1; axis < 3; inner *= corners()[axis++]) {
      specialised<1>(inner, [&](auto known) {
        values = interpolate_along(axis, values, known > 0 ? known : inner);
      });
    }
    return values;
  }

  /// Neighbours along the axis stand `inner` apart.
  [[gnu::always_inline]] std::vector<float> interpolate_along(int axis,
                                                              const std::vector<float>& values,
                                                              int inner) const {
    const auto outer = std::ssize(values) / (inner * shape[axis]);
    std::vector<float> finer(outer * corners()[axis] * inner);
    float* out = finer.data();
    for (std::int64_t line = 0; line < outer; ++line) {
      for (const Taps& tap : taps[axis]) {
        const std::array w = tap.weights;
        const float* in = &values[(line * shape[axis] + tap.first) * inner];
#pragma omp simd
        for (int i = 0; i < inner; ++i) {
          out[i] = (w[0] * in[i] + w[3] * in[3 * inner + i]) +
                   (w[1] * in[inner + i] + w[2] * in[2 * inner + i]);
        }
        out += inner;
      }
    }
    return finer;
  }
};

/// The interpolants of a vicinity's labels. Many labels are each near few corners, and are
/// evaluated there alone.
class Scores {
 public:
  explicit Scores(const Vicinity& vicinity) : vicinity_(vicinity) {
    constexpr std::size_t few_labels = 16;
    for (int last = none; const Label label : vicinity.labels) {
      if (std::exchange(last, label) != label && std::ranges::count(present_, label) == 0) {
        present_.push_back(label);
        if (present_.size() > few_labels) {
          totals_ = vicinity.interpolate(std::nullopt);
          return;
        }
      }
    }
    std::ranges::sort(present_);
    totals_.resize(count(vicinity.corners()));
    for (const Label label : present_) {
      const float* scores = by_label_.emplace_back(vicinity.interpolate(label)).data();
      float* totals = totals_.data();
#pragma omp simd
      for (std::size_t i = 0; i < totals_.size(); ++i) {
        totals[i] += scores[i];
      }
    }
  }

  /// At all corners; null if labels are many.
  const float* all_of(Label label) const {
    return by_label_.empty()
               ? nullptr
               : by_label_[std::ranges::find(present_, label) - present_.begin()].data();
  }

  float of(Label label, std::size_t corner, const std::array<const Taps*, 3>& taps) const {
    return by_label_.empty() ? vicinity_.interpolate_at(taps, label) : all_of(label)[corner];
  }

  float total(std::size_t corner) const {
    return totals_[corner];
  }

 private:
  const Vicinity& vicinity_;
  std::vector<Label> present_;  // rising, if they are few
  std::vector<std::vector<float>> by_label_;
  std::vector<float> totals_;
};

Corner unrivalled(Label label, float score, float total) {
  return {label, std::max(score - (total - score), least_margin)};
}

/// Only the labels of the nearest voxels compete for a corner. So no label appears where the image
/// has none of it, and voxels that share a face stay connected.
Corner label_corner(const Scores& scores, const std::array<Label, 8>& nearest, std::size_t corner,
                    const std::array<const Taps*, 3>& taps) {
  int rivals = 0;
  std::pair best(-1e30F, void_label);
  float second = best.first;
  for (const auto* label = nearest.begin(); label != nearest.end(); ++label) {
    if (std::find(nearest.begin(), label, *label) == label) {
      const float score = scores.of(*label, corner, taps);
      ++rivals;
      second = std::max(second, std::min(score, best.first));
      best = std::max(best, std::pair(score, *label));
    }
  }
  if (rivals == 1) {
    return unrivalled(best.second, best.first, scores.total(corner));
  }
  const float margin = best.first - (rivals > 2 ? second : scores.total(corner) - best.first);
  return {best.second, margin < least_margin / 2 ? 0 : margin};
}

std::vector<Corner> label_corners(const Vicinity& vicinity, const Scores& scores) {
  const std::vector<Taps>& taps = vicinity.taps[0];
  std::vector<Corner> corners(count(vicinity.corners()));
  std::size_t start = 0;  // of a row of corners
  for (const Taps& along_z : vicinity.taps[2]) {
    for (const Taps& along_y : vicinity.taps[1]) {
      const Label* row =
          &vicinity.labels[offset(Index(1, along_y.first + 1, along_z.first + 1), vicinity.shape)];
      const int y = along_y.at_centre ? 0 : vicinity.shape.x();
      const int z = along_z.at_centre ? 0 : vicinity.shape.x() * vicinity.shape.y();
      const auto fills = [&](Label label, int x) {
        return ((row[x] ^ label) | (row[x + y] ^ label) | (row[x + z] ^ label) |
                (row[x + y + z] ^ label)) == 0;
      };
      const auto last_voxel = [](const Taps& of) { return of.first + (of.at_centre ? 0 : 1); };
      for (std::size_t i = 0; i < taps.size();) {
        // Most corners lie in a stretch that has one label near it.
        const Label label = row[taps[i].first];
        const float* own = scores.all_of(label);
        int end = taps[i].first;
        while (own != nullptr && end <= last_voxel(taps.back()) && fills(label, end)) {
          ++end;
        }
        if (last_voxel(taps[i]) >= end) {
          const Label* first = row + taps[i].first;
          const int x = taps[i].at_centre ? 0 : 1;
          corners[start + i] = label_corner(scores,
                                            {first[0], first[x], first[y], first[x + y], first[z],
                                             first[x + z], first[y + z], first[x + y + z]},
                                            start + i, {&taps[i], &along_y, &along_z});
          ++i;
        }
        for (; i < taps.size() && last_voxel(taps[i]) < end; ++i) {
          corners[start + i] = unrivalled(label, own[start + i], scores.total(start + i));
        }
      }
      start += taps.size();
    }
  }
  return corners;
}

class ScanSolid : public Solid {
 public:
  ScanSolid(const Lattice& lattice, std::shared_ptr<const Stack> stack, std::vector<float> margins,
            std::vector<float> densities)
      : Solid(lattice),
        stack_(std::move(stack)),
        margins_(std::move(margins)),
        densities_(std::move(densities)) {}

  Patch patch(const Cuboid& cells) const override {
    Patch patch = margins_.empty() ? staircase(cells) : smooth(cells);
    if (!densities_.empty() && margins_.empty()) {
      for_each_voxel(cells.shape, voxels_of(cells),
                     [&](std::int64_t voxel) { patch.densities.push_back(densities_[voxel]); });
    } else if (!densities_.empty()) {
      for_each_point(cells.shape, [&](const Index& local) {
        patch.densities.push_back(density(cells.low + local));
      });
    }
    return patch;
  }

 private:
  struct VoxelsOf {
    const Lattice& lattice;
    Index low;

    int operator()(int i, int axis) const { return lattice.voxel_of(low[axis] + i, axis); }
  };
  VoxelsOf voxels_of(const Cuboid& cells) const { return {lattice(), cells.low}; }

  /// Calls `body` with the offset in the stack of each of shape's points, whose voxel along an axis
  /// is voxel(i, axis).
  template <class Voxel, class Body>
  void for_each_voxel(const Index& shape, const Voxel& voxel, Body body) const {
    std::vector<std::int64_t> offsets(shape.sum());  // an offset is the sum of one for each axis
    const std::array along{offsets.data(), offsets.data() + shape.x(),
                           offsets.data() + shape.x() + shape.y()};
    for (int axis = 0; axis < 3; ++axis) {
      for (int i = 0; i < shape[axis]; ++i) {
        Index alone(0, 0, stack_->first);
        alone[axis] = lattice().fold(voxel(i, axis), axis);
        along[axis][i] = stack_->offset_of(alone, lattice().voxels.z());
      }
    }
    for (const std::int64_t page : std::span(along[2], shape.z())) {
      for (const std::int64_t row : std::span(along[1], shape.y())) {
        for (const std::int64_t column : std::span(along[0], shape.x())) {
          body(page + row + column);
        }
      }
    }
  }

  [[gnu::flatten]] Patch staircase(const Cuboid& cells) const {
    Patch patch{cells, std::vector<Filling>(count(cells.shape))};
    const Index size = stack_->shape();
    const Index low = cells.low - stack_->first * unit(2);
    if ((lattice().split == 1 && low >= 0 && low + cells.shape <= size).all()) {  // as most are
      Filling* next = patch.fillings.data();
      for_each_point(Index(1, cells.shape.y(), cells.shape.z()), [&](const Index& row) {
        const Label* labels = &stack_->labels.labels[offset(low + row, size)];
        next = std::transform(labels, labels + cells.shape.x(), next, [](Label label) {
          return Filling{label, label};
        });
      });
      return patch;
    }
    for_each_voxel(cells.shape, voxels_of(cells),
                   [next = patch.fillings.data(),
                    labels = stack_->labels.labels.data()](std::int64_t voxel) mutable {
                     *next++ = {labels[voxel], labels[voxel]};
                   });
    return patch;
  }

  Patch smooth(const Cuboid& cells) const {
    Vicinity vicinity;
    Index start;
    for (int axis = 0; axis < 3; ++axis) {
      start[axis] = taps_at(cells.low[axis], lattice().split[axis]).first;
      for (int i = 0; i <= cells.shape[axis]; ++i) {
        vicinity.taps[axis].push_back(taps_at(cells.low[axis] + i, lattice().split[axis]));
        vicinity.taps[axis].back().first -= start[axis];
      }
      vicinity.shape[axis] = vicinity.taps[axis].back().first + 4;
    }
    const auto gather = [&]<class T>(const std::vector<T>& all) {
      std::vector<T> near(count(vicinity.shape));
      for_each_voxel(
          vicinity.shape, [&](int i, int axis) { return start[axis] + i; },
          [from = all.data(), next = near.data()](std::int64_t voxel) mutable {
            *next++ = from[voxel];
          });
      return near;
    };
    vicinity.labels = gather(stack_->labels.labels);
    if (const auto label = vicinity.sole_nearest_label()) {
      return {cells, std::vector<Filling>(count(cells.shape), {*label, *label})};
    }
    vicinity.margins = gather(margins_);
    return patch_from_corners(cells, label_corners(vicinity, Scores(vicinity)));
  }

  /// A smooth surface takes in parts of void voxels. They borrow from their densest neighbour.
  float density(const Index& cell) const {
    float found = 0;
    for (int reach = 0; found == 0 && reach <= 1; ++reach) {
      for_each_voxel(
          Index::Constant(2 * reach + 1),
          [&](int i, int axis) { return lattice().voxel_of(cell[axis], axis) + i - reach; },
          [&](std::int64_t voxel) { found = std::max(found, densities_[voxel]); });
    }
    return found;
  }

  std::shared_ptr<const Stack> stack_;
  std::vector<float> margins_;
  std::vector<float> densities_;
};

class FractionSolid final : public ScanSolid {
 public:
  FractionSolid(const Lattice& lattice, Fractions fractions)
      : ScanSolid(lattice, std::move(fractions.stack), {}, std::move(fractions.shares)) {}

  bool has_fractions() const override { return true; }
};

}  // namespace

std::shared_ptr<const Solid> fraction_solid(const Lattice& lattice, Fractions fractions) {
  return std::make_shared<FractionSolid>(lattice, std::move(fractions));
}

std::shared_ptr<const Solid> scan_solid(const Lattice& lattice, std::shared_ptr<const Stack> stack,
                                        std::vector<float> margins, std::vector<float> densities) {
  return std::make_shared<ScanSolid>(lattice, std::move(stack), std::move(margins),
                                     std::move(densities));
}

}  // namespace pixvem::volume
