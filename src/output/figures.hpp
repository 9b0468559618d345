#pragma once

#include <string>
#include <vector>

#include "model/problem.hpp"
#include "output/formats/html.hpp"

namespace pixvem {

/// A PNG picture of a solution.
struct Figure {
  enum class Topic { fields, discretisation };

  Topic topic;
  std::string file;  ///< empty for one that is in the report alone
  HtmlFigure html;
};

std::vector<Figure> draw_figures(const Problem& problem, std::vector<Slice> slices);

/// The files of those that show the middle plane across z.
std::vector<std::string> figure_files(const Problem& problem);

}  // namespace pixvem
