#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "output/formats/plot.hpp"
#include "output/formats/table.hpp"
#include "study/trial.hpp"

/// Plots and tables of many series, labelled in the paper's notation.
namespace pixvem::paper {

/// Names a series by a setting that its runs share: "k = 3", "(A)".
using Namer = std::function<std::string(const Trial&)>;

/// The value of a key of the problem file, in the place of the {} in `pattern`.
Namer setting_label(const std::string& pattern, const std::string& key);
/// The paper's letter for the correction.
std::string correction_label(const Trial& trial);
std::string space_label(const Trial& trial);
/// Both, with a comma between.
Namer join(const Namer& first, const Namer& second);

struct Measure {
  PlotAxis axis;
  std::function<double(const Trial&)> of;
};

/// A result key on a logarithmic axis.
Measure logarithmic(const std::string& label, const std::string& key);

struct Chart {
  Measure x;
  Measure y;
  Namer panel;  ///< series with one label share a plot, and it is the title
  Namer line;   ///< series with one label share a colour
  /// If given, it is added to the legend, and series are dashed unless they are like the first.
  Namer dashes = {};
  bool show_slopes = true;
};

std::vector<Plot> draw(const Chart& chart, std::span<const Series> all);

/// One number from each series, laid out by two labels.
struct Pivot {
  Namer row;
  Namer column;
  std::string format;
  std::function<double(const Series&)> value;
};

Table tabulate(const Pivot& pivot, std::span<const Series> all);

}  // namespace pixvem::paper
