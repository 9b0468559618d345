#include "simulate/preparation.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/ranges.h>

#include "base/memory_budget.hpp"
#include "image/contacts.hpp"
#include "image/share.hpp"

namespace pixvem {
namespace {

Image whole_image(const Domain& domain) {
  return *domain.image->read(0, static_cast<int>(domain.grid.shape[2]));
}

void join_contacts(Problem& problem) {
  Domain& domain = problem.domain;
  Image image = whole_image(domain);
  const std::int64_t added = join_loose_contacts(image, domain.selections);
  domain.image = pages_of(std::make_shared<const Image>(std::move(image)));
  if (added > 0) {
    problem.warnings.push_back(fmt::format(
        "{} pixels were added to join material that touched only at edges or corners", added));
  }
}

/// The caps get a stored value above all others, and become the last material.
void add_caps(const EndCaps& caps, int axis, Problem& problem) {
  Domain& domain = problem.domain;
  const Shape& shape = domain.grid.shape;
  if (2 * caps.depth >= shape[axis]) {
    throw InputError("--caps of {} layers at each end leave nothing of the {} along {}", caps.depth,
                     shape[axis], axis_names[axis]);
  }
  MemoryBudget::require(2.0 * sizeof(double) * pixel_count(shape), "adding the caps",
                        "A --crop takes less");
  Image image = whole_image(domain);
  const std::vector<Label> labels = label_pixels(image, domain.selections).labels;
  const double top =
      as_stored({domain.survey.range[0], domain.survey.range[1]}, precision_of(image)).high;
  const double cap_value = std::ceil(top + 1 + std::abs(top));
  std::vector<double> values(labels.size());
  double filled = 0;
  for_each_pixel(shape, [&](std::int64_t pixel, const Shape& at) {
    const bool is_cap = labels[pixel] == void_label && !image.is_outside(pixel) &&
                        std::min(at[axis], shape[axis] - 1 - at[axis]) < caps.depth;
    values[pixel] = is_cap ? cap_value : image.value(pixel);
    filled += is_cap;
  });
  for (Selection& selection : domain.selections) {
    for (Selection::Range& range : selection.ranges) {
      range = as_stored(range, precision_of(image));
      range.high = range.low <= top ? std::min(range.high, top) : range.high;
    }
  }
  image.values = std::move(values);
  domain.image = pages_of(std::make_shared<const Image>(std::move(image)));
  domain.survey.cap_share = filled / (domain.survey.specimen_share * pixel_count(shape));
  domain.selections.push_back({{{cap_value, cap_value}}});
  domain.shapes.materials.emplace_back();
  if (domain.density) {
    domain.density = [cap_value, given = domain.density](double value) {
      return value == cap_value ? 1 : given(value);
    };
  }
  problem.phases.push_back({.modulus = caps.young, .poisson = caps.poisson, .is_cap = true});
  problem.equation.materials.push_back(problem.equation.materials.front());
  problem.equation.materials.back().law = law_of(problem.phases.back(), problem.method.dimension);
  problem.equation.materials.back().uses_grey = false;
}

/// Unit vectors on the domain's grid. Where no material follows them, they may be anything.
std::vector<Eigen::Vector3f> read_directions(const Problem& problem) {
  const Domain& domain = problem.domain;
  VectorImage components = problem.directions();
  for (Image& component : components) {
    component = domain.survey.specimen ? cropped(component, domain.survey.specimen->box)
                                       : std::move(component);
  }
  const std::vector<Label> labels = label_pixels(whole_image(domain), domain.selections).labels;
  std::vector<Eigen::Vector3f> directions(labels.size(), Eigen::Vector3f::UnitX());
  for_each_pixel(domain.grid.shape, [&](std::int64_t pixel, const Shape& at) {
    if (labels[pixel] == void_label || !problem.phases[labels[pixel] - 1].follows_directions) {
      return;
    }
    Eigen::Vector3d given = Eigen::Vector3d::Zero();
    for (std::size_t i = 0; i < components.size(); ++i) {
      given[i] = components[i].value(pixel);
    }
    const bool leaves_plane = domain.dimension == 2 && given.z() != 0 && !given.head(2).isZero(0);
    if (!std::isnormal(given.norm()) || leaves_plane) {
      throw InputError("--directions has ({:g}) at the pixel {}, where the material {} needs a {}",
                       fmt::join(given.begin(), given.end(), ", "),
                       fmt::join(std::span(at).first(domain.dimension), ","),
                       to_string(domain.selections[labels[pixel] - 1]),
                       leaves_plane ? "direction in the image's plane, or across it" : "direction");
    }
    directions[pixel] = given.normalized().cast<float>();
  });
  return directions;
}

void turn_materials(Problem& problem) {
  const ImageGrid& grid = problem.domain.grid;
  const auto direction =
      [directions = std::make_shared<const std::vector<Eigen::Vector3f>>(read_directions(problem)),
       shape = Eigen::Array<std::int64_t, 3, 1>(grid.shape.data()),
       origin = Position(grid.placement.origin.data()),
       size = Position(grid.placement.pixel_size.data())](const Position& x) -> Eigen::Vector3d {
    const Eigen::Array<std::int64_t, 3, 1> at =
        ((x - origin) / size).max(0).min((shape - 1).cast<double>()).cast<std::int64_t>();
    return (*directions)[at.x() + shape.x() * (at.y() + shape.y() * at.z())]
        .cast<double>()
        .normalized();
  };
  for (std::size_t i = 0; i < problem.phases.size(); ++i) {
    if (Phase& phase = problem.phases[i]; phase.follows_directions) {
      phase.orientation.direction = direction;
      problem.equation.materials[i].law = law_of(phase, problem.method.dimension);
      problem.equation.materials[i].uses_grey = true;
    }
  }
}

}  // namespace

Problem prepared(Problem problem) {
  if (problem.domain.joins_contacts) {
    join_contacts(problem);
  }
  if (const auto* test = std::get_if<Compression>(&problem.question); test && test->caps) {
    add_caps(*test->caps, test->axis, problem);
  }
  if (problem.directions) {
    turn_materials(problem);
  }
  return problem;
}

}  // namespace pixvem
