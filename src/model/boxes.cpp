#include "model/boxes.hpp"

#include <algorithm>
#include <cmath>

namespace pixvem {
namespace {

/// Box i has its place in an additive recurrence, which spreads any number of them evenly.
Image read_box(const Domain& domain, int i, int count, int side) {
  const Position place(0.5 + 0.7548776662 * i, 0.5 + 0.5698402910 * i, (i + 0.5) / count);
  Shape low{};
  Shape size{};
  for (int axis = 0; axis < 3; ++axis) {
    size[axis] = std::min<std::int64_t>(side, domain.grid.shape[axis]);
    low[axis] = std::llround(std::fmod(place[axis], 1) * (domain.grid.shape[axis] - size[axis]));
  }
  return cropped(*domain.image->read(low[2], low[2] + size[2]),
                 {{low[0], low[1], 0}, {low[0] + size[0], low[1] + size[1], size[2]}});
}

}  // namespace

std::vector<ProblemInBox> sample_boxes(const Problem& whole, const Computation& solved, int count,
                                       int side) {
  std::vector<ProblemInBox> boxes;
  for (int i = 0; i < count; ++i) {
    const auto image = std::make_shared<const Image>(read_box(whole.domain, i, count, side));
    std::vector<bool> occurs(solved.selections.size() + 1);
    for (const LabelImage all = label_pixels(*image, solved.selections);
         const Label label : all.labels) {
      occurs[label] = true;
    }

    Problem problem = whole;
    Domain& domain = problem.domain;
    domain.selections.clear();
    problem.equation.materials.clear();
    for (std::size_t label = 1; label <= solved.selections.size(); ++label) {
      if (occurs[label]) {
        domain.selections.push_back(solved.selections[label - 1]);
        problem.equation.materials.push_back(whole.equation.material(label));
      }
    }
    domain.image = pages_of(image);
    domain.grid.shape = image->shape;
    domain.surface = SurfaceMode::pixels;
    domain.shapes = {{}, std::vector<Region>(domain.selections.size())};
    problem.method = solved.method;
    problem.method.block = std::max(1, static_cast<int>(solved.block));
    problem.method.samples_fields = false;
    problem.method.gradings.clear();
    if (!domain.selections.empty()) {
      boxes.push_back({problem, label_pixels(*image, domain.selections)});
    }
  }
  return boxes;
}

}  // namespace pixvem
