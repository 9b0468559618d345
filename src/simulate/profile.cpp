// Slabs lie in series, so each has the share of the resistance that it has of the energy.

#include "simulate/profile.hpp"

#include <algorithm>
#include <map>
#include <mutex>
#include <numeric>
#include <ranges>

#include "base/ranks.hpp"

namespace pixvem {
namespace {

/// The sums over each layer of two terms that `of(outputs)` gives for each pixel.
template <class Terms>
Matrix sum_layers(const Fields& fields, const GridSamples& samples, int axis, const Terms& of) {
  const Shape shape = fields.grid().shape;
  const std::int64_t step = Shape{1, shape[0], shape[0] * shape[1]}[axis];
  const std::int64_t first_layer = axis == 2 ? samples.first_page() : 0;
  // By their first pixel, so that the order of the sum does not depend on the threads.
  std::map<std::int64_t, std::pair<std::int64_t, Matrix>> parts;
  std::mutex parts_mutex;
  samples.visit([&](std::span<const std::int64_t> pixels, const Outputs& outputs) {
    if (pixels.empty()) {
      return;
    }
    std::vector<std::int64_t> layers(pixels.size());
    std::ranges::transform(pixels, layers.begin(),
                           [&](std::int64_t pixel) { return pixel / step % shape[axis]; });
    const auto [low, high] = std::ranges::minmax(layers);
    Matrix part = Matrix::Zero(2, high + 1 - low);
    for (Eigen::Index row = 0; row < std::ssize(pixels); ++row) {
      part.col(layers[row] - low).array() += of(outputs, row);
    }
    const std::scoped_lock lock(parts_mutex);
    parts[pixels.front()] = {first_layer + low, std::move(part)};
  });
  Matrix sums = Matrix::Zero(2, shape[axis]);
  for (const auto& [first, part] : std::views::values(parts)) {
    sums.middleCols(first, part.cols()) += part;
  }
  if (!fields.is_whole()) {
    ranks::sum({sums.data(), static_cast<std::size_t>(sums.size())});
  }
  return sums;
}

// These two give, up to a factor, the energy that lies before each plane between two layers.

Vector strain_energies(const Fields& fields, const GridSamples& samples, int axis) {
  const Vector layers =
      sum_layers(fields, samples, axis, [](const Outputs& outputs, Eigen::Index row) {
        return Eigen::Array2d(outputs[solid_output::energy_density].values(row, 0), 0);
      }).row(0);
  Vector before = Vector::Zero(layers.size() + 1);
  std::partial_sum(layers.begin(), layers.end(), before.begin() + 1);
  return before;
}

/// Between two planes, it is the current times the fall of the mean of u, weighted by the flux.
Vector dissipations(const Fields& fields, const GridSamples& samples, int axis) {
  const Matrix sums =
      sum_layers(fields, samples, axis, [axis](const Outputs& outputs, Eigen::Index row) {
        const double flux = outputs[1].values(row, axis);
        return Eigen::Array2d(outputs[0].values(row, 0) * flux, flux);
      });
  const Vector means = sums.row(0).cwiseQuotient(sums.row(1));
  const auto layers = means.size();
  if (layers == 1) {
    return Eigen::Vector2d(0, 1);
  }
  // From either side alone, since the slope may jump at the plane.
  return Vector::NullaryExpr(layers + 1, [&](Eigen::Index plane) {
    const auto beyond = [&](Eigen::Index near, Eigen::Index far) {
      return 1.5 * means[near] - 0.5 * means[far];
    };
    const bool has_low = plane >= 2;
    const bool has_high = plane + 2 <= layers;
    return has_low && has_high ? (beyond(plane - 1, plane - 2) + beyond(plane, plane + 1)) / 2
           : has_low           ? beyond(plane - 1, plane - 2)
           : has_high          ? beyond(plane, plane + 1)
                               : (means[plane - 1] + means[plane]) / 2;
  });
}

}  // namespace

Profile measure_profile(const Domain& domain, const Report::Case& load_case, const Fields& fields,
                        const GridSamples& samples, int slabs) {
  const int axis = load_case.axis;
  const bool is_solid = fields.layout().size() > solid_output::energy_density;
  const Vector before = (is_solid ? strain_energies : dissipations)(fields, samples, axis);
  const std::int64_t layers = domain.grid.shape[axis];
  const Overview& overview = *domain.survey.overview;
  const Eigen::Map<const Vector> material(overview.material[axis].data(), layers);
  const Eigen::Map<const Vector> specimen(overview.specimen[axis].data(), layers);
  // A smooth surface does not hold just what the pixels do.
  const double to_solved = load_case.solid_share * specimen.sum() / material.sum();

  const std::int64_t count = std::min<std::int64_t>(slabs, layers);
  const auto plane = [&](std::int64_t slab) { return slab * layers / count; };
  const Placement& placement = domain.grid.placement;
  Profile profile{Vector::NullaryExpr(count + 1,
                                      [&](Eigen::Index slab) {
                                        return placement.origin[axis] +
                                               placement.pixel_size[axis] * plane(slab);
                                      }),
                  Vector(count), Vector(count)};
  for (int slab = 0; slab < count; ++slab) {
    const std::int64_t thickness = plane(slab + 1) - plane(slab);
    const auto own = Eigen::seqN(plane(slab), thickness);
    const double resistance =
        (before[plane(slab + 1)] - before[plane(slab)]) / (before[layers] - before[0]);
    profile.shares[slab] = std::min(1.0, to_solved * material(own).sum() / specimen(own).sum());
    profile.relative[slab] = resistance > 0 ? 1.0 * thickness / layers / resistance *
                                                  specimen.mean() / specimen(own).mean()
                                            : NAN;
  }
  return profile;
}

}  // namespace pixvem
