#pragma once

#include <optional>
#include <string>
#include <vector>

namespace pixvem {

struct PlotAxis {
  std::string label;
  bool logarithmic = false;
};

/// Points joined in the given order. Those that are not finite, or not positive on a logarithmic
/// axis, are left out.
struct PlotSeries {
  /// A series without a name is not in the legend.
  std::string name;
  std::vector<double> x;
  std::vector<double> y;
  bool dashed = false;
  /// Series of one style share colour and marker. The default is the series' place in the plot.
  std::optional<unsigned> style = {};
};

struct Plot {
  std::string title;
  PlotAxis x;
  PlotAxis y;
  std::vector<PlotSeries> series = {};
  /// Adds each series' fitted_slope to the legend.
  bool show_slopes = false;
};

/// The least-squares slope of a series as it is drawn, so with log10 of the values on a logarithmic
/// axis. There is none without two different x.
std::optional<double> fitted_slope(const Plot& plot, const PlotSeries& series);

/// An <svg> element on a white ground, fit to be a file or a part of an HTML page.
std::string to_svg(const Plot& plot);

}  // namespace pixvem
