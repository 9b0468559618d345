#include "volume/voxel/smooth_samples.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "linear/vectors.hpp"
#include "volume/voxel/trilinear_relaxation.hpp"

namespace pixvem::volume {
namespace {

/// The error of large elements varies within one of them, and a step reaches one voxel far.
constexpr int steps_per_block_side = 3;

/// The errors of the two fields are little alike, so a blend is better than either.
constexpr double smoothed_share = 0.8;

/// A change of more than this many times the estimated error is the voxels' own error.
constexpr double largest_change = 1.5;

/// Voxels would not improve on a field that is this accurate.
constexpr double least_error = 1e-4;

template <int C>
class SampleSmoother {
 public:
  SampleSmoother(const Body& body, const Model& model, const SampledCase& of, VoxelSamples& samples)
      : space_(body, model, TrilinearSpace::Hinges::parted),
        relaxation_(space_, model),
        body_(body),
        samples_(samples),
        mean_(model.mean_gradients[of.load_case]),
        offset_(of.offset) {
    for (int corner = 0; corner < 8; ++corner) {
      arms_.col(corner) = (corner_of(corner).cast<double>() - 0.5) * samples.lattice.voxel_size;
      slopes_.row(corner) = space_.mean_slopes(corner);
    }
    known_ = mean_.lazyProduct(arms_);
  }

  void smooth(int steps, double error) {
    Vector x = find_start();
    relaxation_.relax(known_, steps, x);
    if (!(relative_change(x) < largest_change * error)) {
      return;
    }
    body_.for_each_block(
        [&](int /*row*/, int block) { blend(x, body_.mesh().blocks().cells(block)); });
  }

 private:
  using Corners = typename TrilinearRelaxation<C>::Corners;
  using Value = Eigen::Matrix<double, C, 1>;
  using Gradient = Eigen::Matrix<double, 3, C>;

  auto value(const Index& voxel) const {
    return Eigen::Map<Value>(&samples_.values[C * offset(voxel, samples_.voxels.shape)]);
  }
  auto gradient(const Index& voxel) const {
    return Eigen::Map<Eigen::Matrix<float, 3, C>>(
        &samples_.gradients[3 * C * offset(voxel, samples_.voxels.shape)]);
  }

  auto tensor(const Index& voxel) const {
    const VoxelGrid& grid = space_.grid();
    return Eigen::Map<const Eigen::Matrix<double, 3 * C, 3 * C>>(
        grid.constant_moduli(grid.label(voxel)).data());
  }

  /// G x + offset at a voxel's centre.
  Value affine_part(const Index& voxel) const {
    const Vec centre = (samples_.voxels.low + voxel).cast<double>() + 0.5;
    const Vec position = samples_.lattice.origin + samples_.lattice.voxel_size * centre;
    return offset_ + mean_.lazyProduct(position.matrix());
  }

  /// ũ at the corners, from the voxel's own sample.
  Corners extrapolated(const Index& voxel) const {
    const Eigen::Matrix<double, C, 3> slope =
        gradient(voxel).transpose().template cast<double>() - mean_;
    return slope.lazyProduct(arms_).colwise() + Value(value(voxel) - affine_part(voxel));
  }

  /// At each node, a mean of what its voxels say that leans to the stiffest.
  Vector find_start() const {
    const Halo& halo = space_.halo();
    Matrix sums = zero_matrix(C + 1, halo.size());  // with the weights
    space_.grid().for_each_voxel([&](const Index& voxel) {
      const Corners u = extrapolated(voxel);
      const double weight = tensor(voxel)(0, 0) * space_.grid().density(voxel);
      for (int corner = 0; const int node : space_.nodes_of(voxel)) {
        auto sum = sums.col(node);
        sum.template head<C>() += weight * u.col(corner++);
        sum[C] += weight;
      }
    });
    halo.collect(sums.data(), C + 1);
    halo.spread(sums.data(), C + 1);
    Vector start = zero_vector(std::int64_t{C} * halo.size());
    parallel_ranges(halo.size(), [&](std::int64_t begin, std::int64_t end) {
      for (std::int64_t node = begin; node < end; ++node) {
        start.segment<C>(C * node) = sums.col(node).head<C>() / sums(C, node);
      }
    });
    return start;
  }

  Corners relaxed(const Vector& x, const Index& voxel) const {
    return relaxation_.corners(x, space_.nodes_of(voxel)) + known_;
  }

  Gradient gradient_change(const Corners& u, const Index& voxel) const {
    return u.lazyProduct(slopes_).transpose() - gradient(voxel).template cast<double>();
  }

  /// The large elements know the mean flux in each of them better, so that stays.
  void blend(const Vector& x, const Cuboid& block) {
    const CutBlock cut = cut_block(body_.mesh().solid(), block, {.keeps_volumes = false});
    const VoxelGrid& grid = space_.grid();
    const auto for_each_voxel = [&](const auto& visit) {
      flattened([&] {
        for_each_point(block.shape, [&](const Index& within) {
          if (const Index voxel = block.low - grid.slab().low + within;
              grid.label(voxel) != void_label) {
            visit(voxel, relaxed(x, voxel), cut.cell_elements[offset(within, block.shape)][0]);
          }
        });
      });
    };
    struct Sum {
      Gradient change = Gradient::Zero();
      double weight = 0;
    };
    std::vector<Sum> sums(cut.elements.size());
    for_each_voxel([&](const Index& voxel, const Corners& u, int element) {
      Sum& sum = sums[element];
      sum.change += grid.density(voxel) * gradient_change(u, voxel);
      sum.weight += grid.density(voxel);
    });
    for_each_voxel([&](const Index& voxel, const Corners& u, int element) {
      const Sum& sum = sums[element];
      const Gradient detail = gradient_change(u, voxel) - sum.change / sum.weight;
      value(voxel) += smoothed_share * (u.rowwise().mean() + affine_part(voxel) - value(voxel));
      gradient(voxel) += (smoothed_share * detail).template cast<float>();
    });
  }

  /// In the energy norm.
  double relative_change(const Vector& x) const {
    Matrix by_page = Matrix::Zero(16, samples_.voxels.shape.z());  // a page has its own cache line
    space_.grid().for_each_voxel([&](const Index& voxel) {
      const auto energy = [&](const Gradient& of) {
        const Eigen::Matrix<double, 3 * C, 1> flat = of.reshaped();
        return space_.grid().density(voxel) * flat.dot(tensor(voxel).lazyProduct(flat));
      };
      by_page(0, voxel.z()) += energy(gradient_change(relaxed(x, voxel), voxel));
      by_page(1, voxel.z()) += energy(gradient(voxel).template cast<double>());
    });
    return std::sqrt(ranks::sum(by_page.row(0).sum()) / ranks::sum(by_page.row(1).sum()));
  }

  TrilinearSpace space_;
  TrilinearRelaxation<C> relaxation_;
  const Body& body_;
  VoxelSamples& samples_;
  Eigen::Matrix<double, C, 3> mean_;
  Value offset_;
  Eigen::Matrix<double, 3, 8> arms_;    // from a voxel's centre to its corners
  Eigen::Matrix<double, 8, 3> slopes_;  // from values at the corners to the mean gradient
  Corners known_;                       // G x, from a voxel's centre on
};

}  // namespace

void smooth_samples(const Body& body, const Model& model, const SampledCase& of,
                    VoxelSamples& samples) {
  const bool is_constant =
      std::ranges::all_of(model.equation.materials,
                          [](const Material& material) { return material.law->is_constant(); });
  if (!is_constant || !model.equation.resistances.empty() || !(of.error > least_error)) {
    return;
  }
  const int steps = steps_per_block_side * body.mesh().blocks().root_size().maxCoeff();
  if (model.equation.physics() == Physics::diffusion) {
    SampleSmoother<1>(body, model, of, samples).smooth(steps, of.error);
  } else {
    SampleSmoother<3>(body, model, of, samples).smooth(steps, of.error);
  }
}

}  // namespace pixvem::volume
