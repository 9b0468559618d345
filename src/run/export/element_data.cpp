#include "run/export/element_data.hpp"

#include <algorithm>

#include "plane/field/indicator.hpp"

namespace pixvem {

ElementData::ElementData(const Run& run)
    : material(run.solution().mesh().elements.size()),
      fallback(material.size()),
      error_indicator(error_indicators(run.solution(), run.problem.equation)) {
  std::ranges::transform(run.solution().mesh().elements, material.begin(), &Element::label);
  for (const int element : run.solved.report.fallback_elements) {
    fallback[element] = 1;
  }
}

}  // namespace pixvem
