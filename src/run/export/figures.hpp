#pragma once

#include <string>
#include <vector>

#include "output/html.hpp"
#include "run/export/element_data.hpp"

namespace pixvem {

/// A PNG picture of a run.
struct RunFigure {
  enum class Topic { fields, discretisation };

  Topic topic;
  std::string file;  ///< empty for one that is in the report alone
  HtmlFigure figure;
};

std::vector<RunFigure> draw_figures(const Run& run, const ElementData& elements);

}  // namespace pixvem
