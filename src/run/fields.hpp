#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "image/write.hpp"
#include "model/law.hpp"
#include "output/formats/html.hpp"

namespace pixvem {

/// A PNG picture of a solution.
struct RunFigure {
  enum class Topic { fields, discretisation };

  Topic topic;
  std::string file;  ///< empty for one that is in the report alone
  HtmlFigure figure;
};

/// The fields of one solution, in 2D or 3D: see docs/outputs.md.
class Fields {
 public:
  virtual ~Fields() = default;

  struct Written {
    std::vector<std::string> files;
    std::vector<RunFigure> figures;  ///< for the caller to save
  };
  virtual Written write(const std::filesystem::path& folder) const = 0;

  /// The fields' names and numbers of columns, with no rows. The solution comes first.
  virtual std::vector<NamedValues> layout() const = 0;

  /// Where on_grid() samples, with no values.
  virtual GridField grid() const = 0;
  /// One field of the layout, as it is written. For one rank only.
  virtual std::vector<float> on_grid(std::size_t field) const = 0;

  /// One field at points in the coordinates of formulas; NaN outside the body.
  virtual Matrix at(std::size_t field, const Points& points) const = 0;
};

}  // namespace pixvem
