#include "run/domain.hpp"

#include <algorithm>
#include <cmath>

#include "base/error.hpp"
#include "base/progress.hpp"

namespace pixvem {
namespace {

constexpr std::int64_t max_rasterised_pixels = std::int64_t{1} << 32;

void read_pixels(const ImageSpec& spec, Domain& domain) {
  const Progress progress("Reading the image");
  Image& image = domain.image.emplace(*spec.source.read(0, 1));
  const auto [nx, ny, nz] = image.shape;
  image.placement = spec.source.header.placement;
  domain.placement = image.placement;
  domain.grid.shape = {static_cast<int>(nx), static_cast<int>(ny)};
  domain.grid.origin = Point(image.placement.origin.data());
  domain.grid.pixel_size = Point(image.placement.pixel_size.data());
  try {
    domain.selections =
        spec.selections.empty() ? std::vector{default_selection(image)} : spec.selections;
    domain.labels = segment(image, domain.selections);
  } catch (const InputError& error) {
    throw InputError("{}: {}", spec.name, error.what());
  }
}

/// The grid fills the box exactly, so its pixels may be slightly oblong.
void lay_grid(const DomainSpec& spec, int subdivision, Domain& domain) {
  const Point sides = spec.shape->high - spec.shape->low;
  const Point counts =
      subdivision * (sides * spec.shape->pixels / sides.maxCoeff()).array().round().max(1);
  if (counts.prod() > max_rasterised_pixels) {
    throw InputError("{} would need {} x {} pixels, which is too many", spec.name, counts.x(),
                     counts.y());
  }
  Grid& grid = domain.grid;
  grid.shape = {static_cast<int>(counts.x()), static_cast<int>(counts.y())};
  grid.origin = spec.shape->low;
  grid.pixel_size = sides.cwiseQuotient(counts);
  domain.placement = {{grid.pixel_size.x(), grid.pixel_size.y(), 1},
                      {grid.origin.x(), grid.origin.y(), 0}};
}

void require_every_material(const DomainSpec& spec, const LabelImage& image) {
  for (std::size_t label = 1; label <= spec.material_regions.size(); ++label) {
    if (std::ranges::find(image.labels, label) == image.labels.end()) {
      throw InputError(
          "{} is empty: no pixel lies inside {}; a level set is negative inside", spec.name,
          spec.material_regions.size() > 1 ? fmt::format("material {}", label - 1) : "it");
    }
  }
}

}  // namespace

Domain make_domain(const DomainSpec& spec, int subdivision) {
  Domain domain;
  domain.grid.periodic = {spec.periodic[0], spec.periodic[1]};
  if (spec.image) {
    read_pixels(*spec.image, domain);
  } else {
    lay_grid(spec, subdivision, domain);
  }
  const auto exact =
      std::make_shared<const ExactSurface>(domain.grid, spec.region, spec.material_regions);
  if (spec.shape) {
    domain.labels = exact->rasterise(spec.shape->rule);
    require_every_material(spec, domain.labels);
  }
  if (spec.surface == SurfaceMode::pixels) {
    return domain;
  }
  if (spec.shape || spec.region || spec.material_regions.front()) {
    domain.exact = exact;
  } else {
    domain.recovered =
        recover_surface(*domain.image, domain.selections, domain.labels, domain.grid.periodic);
  }
  return domain;
}

}  // namespace pixvem
