#include "plane/geometry/geometry.hpp"

#include <algorithm>
#include <utility>

#include "base/error.hpp"
#include "base/memory_budget.hpp"
#include "model/restored.hpp"
#include "plane/geometry/missed_features.hpp"
#include "plane/geometry/stray_pixels.hpp"

namespace pixvem::plane {
namespace {

constexpr double max_rasterised_pixels = std::int64_t{1} << 32;

void subdivide(Domain& domain, int subdivision) {
  auto& [shape, placement, unit] = domain.grid;
  for (int axis = 0; axis < 2; ++axis) {
    shape[axis] *= subdivision;
    placement.pixel_size[axis] /= subdivision;
  }
  if (static_cast<double>(shape[0]) * static_cast<double>(shape[1]) > max_rasterised_pixels) {
    throw InputError("{} would need {} x {} pixels, which is too many", domain.name, shape[0],
                     shape[1]);
  }
}

void require_every_material(const Geometry& geometry) {
  const std::vector<Label>& labels = geometry.labels.labels;
  const std::size_t count = geometry.domain.shapes.materials.size();
  for (std::size_t label = 1; label <= count; ++label) {
    if (std::ranges::find(labels, label) == labels.end()) {
      throw InputError(
          "{} is empty: no pixel lies inside {}; {}", geometry.domain.name,
          count > 1 ? fmt::format("material {}", label - 1) : "it",
          describe_missed_features(geometry).value_or("a level set is negative inside"));
    }
  }
}

}  // namespace

Geometry::Geometry(Domain given, int subdivision) : domain(std::move(given)) {
  if (!domain.image) {
    subdivide(domain, subdivision);
  }
  const auto& [shape, placement, unit] = domain.grid;
  grid = {{static_cast<int>(shape[0]), static_cast<int>(shape[1])},
          Point(placement.origin.data()),
          Point(placement.pixel_size.data()),
          {domain.periodic[0], domain.periodic[1]}};
  const auto shapes = std::make_shared<const ExactSurface>(grid, domain.shapes);
  const bool restores = domain.surface == SurfaceMode::restored;
  const Domain seen = restores ? restored(domain) : domain;
  if (domain.image) {
    image = seen.image->read(0, 1);
    selections = domain.selections;
    labels = label_pixels(*image, seen.selections);
  } else {
    MemoryBudget::require(1.1 * sizeof(Label) * pixel_count(shape), domain.name,
                          "A lower domain.pixels takes less");
    labels = shapes->rasterise(domain.pixel_rule);
    if (const Region& whole = domain.shapes.domain;
        whole && !whole.distance && domain.surface != SurfaceMode::pixels) {
      drop_stray_pixels(grid, whole, labels);
    }
    require_every_material(*this);
  }

  if (domain.surface != SurfaceMode::pixels && domain.has_exact_shapes()) {
    exact = shapes;
  } else if (domain.surface != SurfaceMode::pixels) {
    recovered =
        recover_surface(*image, domain.survey.values, seen.selections, labels, grid.periodic);
    recovered->model = restores ? SurfaceModel::restored : recovered->model;
  }
}

}  // namespace pixvem::plane
