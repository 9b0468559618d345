#include "flow/fields.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "model/world.hpp"

namespace pixvem::flow {
namespace {

struct Sample {
  int column;
  Eigen::Array<float, 4, 1, Eigen::DontAlign> values;  ///< the velocity and the pressure
};

using SampleRows = std::vector<std::vector<Sample>>;

/// The velocity is a mean over the whole voxel, so that its sum over a layer is the flow rate.
SampleRows voxel_means(const Cells& cells, const Flow& flow, int axis) {
  const Lattice& lattice = cells.box().lattice;
  const Index shape = cells.slab().shape / lattice.split;
  const double side = lattice.cell_size().head(cells.box().dimension).minCoeff();
  const double gradient = 1 / lattice.extent()[axis];
  SampleRows rows(std::int64_t{shape.y()} * shape.z());
  parallel_for(std::ssize(rows), [&](std::int64_t row) {
    std::vector<PreciseQuad> sums(shape.x(), PreciseQuad::Zero());
    std::vector<int> counts(shape.x());
    const auto add = [&](int cell, const Index& position) {
      if (!cells.is_open(cell, pressure_lane)) {
        return;
      }
      PreciseQuad values = flow.values[cell];
      for (int a = 0; a < 3; ++a) {
        values[a] =
            (values[a] + flow.values[cells.neighbour(cell, a, 1)][a]) / 2 * side * side * gradient;
      }
      const double layer = position[axis] + (axis == 2 ? cells.slab().first : 0) + 0.5;
      values[pressure_lane] =
          1 - layer / lattice.shape()[axis] + values[pressure_lane] * side * gradient;
      sums[position.x() / lattice.split.x()] += values;
      ++counts[position.x() / lattice.split.x()];
    };
    const Index first = Index(0, row % shape.y(), row / shape.y()) * lattice.split;
    volume::for_each_point(
        Index(1, lattice.split.y(), lattice.split.z()),
        [&](const Index& within) { cells.for_each_in_row(cells.row_of(first + within), add); });
    rows[row].reserve(shape.x() - std::ranges::count(counts, 0));
    for (int i = 0; i < shape.x(); ++i) {
      if (const double whole = lattice.split.prod(); counts[i] > 0) {
        rows[row].push_back(
            {i, (sums[i] / PreciseQuad(whole, whole, whole, counts[i])).cast<float>()});
      }
    }
  });
  return rows;
}

class FlowFields final : public Fields {
 public:
  FlowFields(Domain domain, const Lattice& lattice, SampleRows rows)
      : domain_(std::move(domain)),
        voxels_{lattice.voxels, Index::Ones(), lattice.origin, lattice.voxel_size},
        slab_(voxels_),
        rows_(std::move(rows)) {
    rows_.resize(std::int64_t{slab_.shape.y()} * slab_.shape.z());
  }

  bool is_whole() const override { return ranks::count() == 1; }
  Outputs layout() const override { return darcy_flow()->blank_outputs(3); }
  ImageGrid grid() const override { return world_grid(domain_); }
  std::optional<CellSamples> on_cells() const override { return std::nullopt; }

  std::unique_ptr<const GridSamples> on_grid(Detail /*detail*/) const override {
    return std::make_unique<OnVoxels>(*this);
  }

  Matrix at(std::size_t output, const Points& points) const override {
    Outputs outputs = darcy_flow()->blank_outputs(3, points.rows());
    for (Eigen::Index i = 0; i < points.rows(); ++i) {
      Vec x = Vec::Zero();
      for (int a = 0; a < points.cols(); ++a) {
        x[a] = (points(i, a) - voxels_.origin[a]) / voxels_.voxel_size[a];
      }
      if (constexpr double rounding = 1e-9;
          (x >= -rounding && x <= voxels_.voxels.cast<double>() + rounding).all()) {
        store(find(x.cast<int>().min(voxels_.voxels - 1)), i, outputs);
      }
    }
    return outputs[output].values;
  }

 private:
  class OnVoxels final : public GridSamples {
   public:
    explicit OnVoxels(const FlowFields& of) : of_(of), labels_(volume::count(of.slab_.shape)) {
      for (std::int64_t start = 0; const auto& row : of.rows_) {
        for (const Sample& sample : row) {
          labels_[start + sample.column] = 1;
        }
        start += of.slab_.shape.x();
      }
    }

    std::int64_t first_page() const override { return of_.slab_.first; }
    std::span<const Label> labels() const override { return labels_; }

    void visit(const Sink& sink) const override {
      const Outputs layout = of_.layout();
      parallel_for(std::ssize(of_.rows_), [&](std::int64_t row) {
        Outputs outputs = layout;
        for (NamedValues& output : outputs) {
          output.values.resize(std::ssize(of_.rows_[row]), Eigen::NoChange);
        }
        std::vector<std::int64_t> voxels;
        for (const Sample& sample : of_.rows_[row]) {
          store(&sample, std::ssize(voxels), outputs);
          voxels.push_back(row * of_.slab_.shape.x() + sample.column);
        }
        sink(voxels, outputs);
      });
    }

    std::vector<Slice> slices() const override {
      std::vector<Slice> all;
      for (int axis = 2; axis >= (of_.domain_.dimension == 3 ? 0 : 2); --axis) {
        all.push_back(of_.middle_slice(axis));
      }
      return all;
    }

   private:
    const FlowFields& of_;
    std::vector<Label> labels_;
  };

  /// Null unless this rank has the voxel and it is not void.
  const Sample* find(const Index& voxel) const {
    const int page = voxel.z() - slab_.first;
    if (page < 0 || page >= slab_.shape.z()) {
      return nullptr;
    }
    const auto& row = rows_[voxel.y() + std::int64_t{page} * slab_.shape.y()];
    const auto found = std::ranges::lower_bound(row, voxel.x(), {}, &Sample::column);
    return found != row.end() && found->column == voxel.x() ? &*found : nullptr;
  }

  static void store(const Sample* sample, Eigen::Index row, Outputs& outputs) {
    if (sample != nullptr) {
      outputs[0].values(row, 0) = sample->values[pressure_lane];
      outputs[1].values.row(row) = sample->values.head<3>().cast<double>();
    }
  }

  Slice middle_slice(int axis) const {
    constexpr int longest = 640;
    Slice slice(domain_, axis, longest);
    std::vector<double> pressures;
    std::vector<double> speeds;
    volume::for_each_point(Index(slice.shape[0], slice.shape[1], 1), [&](const Index& at) {
      Index voxel = voxels_.voxels / 2;
      for (int i = 0; i < 2; ++i) {
        voxel[slice.axes[i]] = (at[i] + 0.5) * voxels_.voxels[slice.axes[i]] / slice.shape[i];
      }
      const Sample* sample = find(voxel);
      pressures.push_back(sample != nullptr ? sample->values[pressure_lane] : -HUGE_VAL);
      speeds.push_back(sample != nullptr ? sample->values.head<3>().cast<double>().matrix().norm()
                                         : -HUGE_VAL);
    });
    for (int i = 0; std::vector<double> * values : {&pressures, &speeds}) {
      ranks::max(*values);
      std::ranges::replace(*values, -HUGE_VAL, std::numeric_limits<double>::quiet_NaN());
      slice.magnitudes[i++].assign(values->begin(), values->end());
    }
    return slice;
  }

  Domain domain_;
  Lattice voxels_;
  Slab slab_;
  SampleRows rows_;
};

}  // namespace

std::shared_ptr<const Fields> make_fields(const Domain& domain, const Cells& cells,
                                          const Flow* flow, int axis) {
  return std::make_shared<FlowFields>(
      domain, cells.box().lattice,
      flow != nullptr ? voxel_means(cells, *flow, axis) : SampleRows());
}

}  // namespace pixvem::flow
