#include "model/boxes.hpp"

#include <algorithm>

namespace pixvem {

std::vector<ProblemInBox> sample_boxes(const Problem& whole, const Computation& solved, int count,
                                       int side) {
  std::vector<ProblemInBox> boxes;
  for (int i = 0; i < count; ++i) {
    const auto image =
        std::make_shared<const Image>(sample_box(*whole.domain.image, i, count, side));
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
