#include "volume/voxel/trilinear_relaxation.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include "base/progress.hpp"
#include "base/vectorised.hpp"
#include "linear/krylov.hpp"
#include "linear/vectors.hpp"

namespace pixvem::volume {
namespace {

/// Trilinear elements are too stiff at the edges of a staircase and in bending. So the energy of a
/// gradient's variation within a voxel counts by this share only, which keeps linear fields exact.
constexpr double hourglass_share = 0.25;

}  // namespace

template <int C>
TrilinearRelaxation<C>::TrilinearRelaxation(const TrilinearSpace& space, const Model& model)
    : space_(space), model_(model) {
  bool has_springs = !space.wall_terms().empty();
  for (const Material& material : model.equation.materials) {
    const Matrix tensor =
        material.law->moduli(Points::Zero(1, 3)).with_lambda().reshaped(3 * C, 3 * C);
    stiffnesses_.push_back(Stiffness::NullaryExpr([&](Eigen::Index row, Eigen::Index column) {
      const int p = row / C;
      const int q = column / C;
      const Eigen::Matrix3d of_means =
          grid_.volume() * space.mean_slopes(p) * space.mean_slopes(q).transpose();
      return tensor.block<3, 3>(3 * (row % C), 3 * (column % C))
          .cwiseProduct(of_means + hourglass_share * (space.gradient_products(p, q) - of_means))
          .sum();
    }));
    has_springs = has_springs || !material.reaction.is_zero();
  }
  if (has_springs) {
    springs_ = zero_vector(std::int64_t{C} * space.halo().size());
    for (int i = 0; i < C; ++i) {
      lump([](const Material& material) -> const Field& { return material.reaction; },
           springs_.data() + i);
    }
    for (const TrilinearSpace::WallTerm& term : space.wall_terms()) {
      springs_[term.unknown] += term.spring;
    }
  }
  find_diagonal();
}

template <int C>
void TrilinearRelaxation<C>::lump(const std::function<const Field&(const Material&)>& coefficient,
                                  double* sums) const {
  const auto is_zero = [&](const Material& material) { return coefficient(material).is_zero(); };
  if (std::ranges::all_of(model_.equation.materials, is_zero)) {
    return;
  }
  grid_.for_each_page([&](int page) {
    std::map<Label, std::vector<Index>> of_label;
    grid_.for_each_voxel_of(page, [&](const Index& voxel) {
      if (const Label label = grid_.label(voxel);
          label != void_label && !is_zero(model_.material(label))) {
        of_label[label].push_back(voxel);
      }
    });
    for (const auto& [label, voxels] : of_label) {
      Points centres(voxels.size(), 3);
      for (int k = 0; k < centres.rows(); ++k) {
        centres.row(k) = grid_.physical(voxels[k].template cast<double>() + 0.5);
      }
      const Vector values = coefficient(model_.material(label))(centres);
      for (int k = 0; k < values.size(); ++k) {
        for (const std::int64_t node : space_.nodes_of(voxels[k])) {
          sums[C * node] += grid_.volume() / 8 * grid_.density(voxels[k]) * values[k];
        }
      }
    }
  });
}

template <int C>
void TrilinearRelaxation<C>::find_diagonal() {
  Vector diagonal =
      springs_.size() > 0 ? springs_ : zero_vector(std::int64_t{C} * space_.halo().size());
  grid_.for_each_voxel([&](const Index& voxel) {
    const auto own = stiffnesses_[grid_.label(voxel) - 1].diagonal();
    const std::array<int, 8> nodes = space_.nodes_of(voxel);
    const double density = grid_.density(voxel);
    unrolled<8 * C>(
        [&](int k) { diagonal[std::int64_t{C} * nodes[k / C] + k % C] += density * own[k]; });
  });
  space_.halo().collect(diagonal.data(), C);
  diagonal = (diagonal.array() > 0).select(diagonal.cwiseInverse(), 0);
  for (const auto& [unknown, fixed] : space_.fixed()) {
    diagonal[unknown] = 0;
  }
  inverse_diagonal_ = std::move(diagonal);
}

template <int C>
void TrilinearRelaxation<C>::find_forces(Vector& x, const Corners& known, Vector& y) const {
  space_.halo().spread(x.data(), C);
  for_each_part(y.size(), [&](auto part) {
    if (springs_.size() > 0) {
      part(y) = part(springs_).cwiseProduct(part(x));
    } else {
      part(y).setZero();
    }
  });
  std::vector<Eigen::Matrix<double, 8 * C, 1>> known_forces(stiffnesses_.size());
  std::ranges::transform(stiffnesses_, known_forces.begin(), [&](const Stiffness& of) {
    return of.lazyProduct(known.reshaped()).eval();
  });
  grid_.for_each_page([&](int page) {
    vectorised([&, values = x.data()]<int Width>(Constant<Width>) {
      grid_.for_each_voxel_of(page, [&](const Index& voxel) {
        const std::array<int, 8> nodes = space_.nodes_of(voxel);
        const int material = grid_.label(voxel) - 1;
        const double* stiffness = stiffnesses_[material].data();
        std::array<Lanes<Width>, 8 * C / Width> sums;
        unrolled<8 * C / Width>([&](int i) { sums[i].load(&known_forces[material][i * Width]); });
#pragma GCC unroll 8
        for (int k = 0; k < 8 * C; ++k, stiffness += 8 * C) {
          const double value = values[std::int64_t{C} * nodes[k / C] + k % C];
          unrolled<8 * C / Width>([&](int i) {
            Lanes<Width> column;
            column.load(stiffness + i * Width);
            sums[i].values += column.values * value;
          });
        }
        const double density = grid_.density(voxel);
        unrolled<8 * C>([&](int k) {
          y[std::int64_t{C} * nodes[k / C] + k % C] += density * sums[k / Width].values[k % Width];
        });
      });
    });
  });
  space_.halo().collect(y.data(), C);
}

template <int C>
void TrilinearRelaxation<C>::relax(const Corners& known, int steps, Vector& x) const {
  const Halo& halo = space_.halo();
  const std::int64_t owned = std::int64_t{C} * halo.owned;
  for (const auto& [unknown, fixed] : space_.fixed()) {
    x[unknown] = fixed.value;
  }
  Vector residual = zero_vector(x.size());
  for (int i = 0; i < C; ++i) {
    lump([i](const Material& material) -> const Field& { return material.source[i]; },
         residual.data() + i);
  }
  for (const TrilinearSpace::WallTerm& term : space_.wall_terms()) {
    residual[term.unknown] += term.load;
  }
  halo.collect(residual.data(), C);
  {
    Vector forces = zero_vector(x.size());
    find_forces(x, known, forces);
    residual -= forces;
  }

  Progress progress("Smoothing the field", steps + 1);
  double least_norm = -1;
  conjugate_gradients(
      {owned, [&](Vector& direction, Vector& y) { find_forces(direction, Corners::Zero(), y); }},
      [&](const Vector& b, Vector& y) {
        for_each_part(owned,
                      [&](auto part) { part(y) = part(inverse_diagonal_).cwiseProduct(part(b)); });
      },
      [&](double norm, double /*fall*/) {
        // A small body converges, and further steps would amplify what its loads are off balance.
        least_norm = least_norm < 0 ? 1e-3 * norm : least_norm;
        progress.advance();
        return norm <= least_norm || steps-- == 0;
      },
      std::move(residual), x);
  halo.spread(x.data(), C);
}

template class TrilinearRelaxation<1>;
template class TrilinearRelaxation<3>;

}  // namespace pixvem::volume
