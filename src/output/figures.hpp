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

/// How Slice::magnitudes are called.
struct FieldSubject {
  std::string file;
  std::string title;
  std::string caption;
};
std::array<FieldSubject, 2> subjects(Physics physics);

std::vector<Figure> draw_figures(const Problem& problem, std::vector<Slice> slices);

/// The files of those that show the middle plane across z.
std::vector<std::string> figure_files(const Problem& problem);

}  // namespace pixvem
