#include "output/formats/plot.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>
#include <string_view>

#include <fmt/format.h>

#include "output/formats/picture/font.hpp"
#include "output/formats/text.hpp"
#include "output/formats/ticks.hpp"

namespace pixvem {

namespace {

// Okabe and Ito's colours, which colour-blind readers tell apart, without the faint yellow.
constexpr std::array colours{"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                             "#e69f00", "#56b4e9", "#333333"};
// Paths from a marker's centre. With 7 colours and 6 markers, 42 styles differ.
constexpr std::array markers{"m-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0z",
                             "m-3.5-3.5h7v7h-7z",
                             "m0-5l4.5 8h-9z",
                             "m0-5l5 5-5 5-5-5z",
                             "m0 5l4.5-8h-9z",
                             "m5 0l-8 4.5v-9z"};

constexpr int font_size = 14;
constexpr int title_size = 16;
constexpr double frame_width = 440;
constexpr double frame_height = 350;
constexpr double legend_line = 21;
constexpr double legend_sample = 32;

/// A point in the coordinates of the axes: log10 of the value on a logarithmic one.
using PlotPoint = std::array<double, 2>;

double coordinate(const PlotAxis& axis, double value) {
  return axis.logarithmic ? std::log10(value) : value;
}

std::vector<PlotPoint> visible_points(const Plot& plot, const PlotSeries& series) {
  if (series.x.size() != series.y.size()) {
    throw std::invalid_argument("x and y differ in length in the series " + series.name);
  }
  std::vector<PlotPoint> points;
  for (std::size_t i = 0; i < series.x.size(); ++i) {
    const PlotPoint point{coordinate(plot.x, series.x[i]), coordinate(plot.y, series.y[i])};
    if (std::isfinite(point[0]) && std::isfinite(point[1])) {
      points.push_back(point);
    }
  }
  return points;
}

/// An axis fitted to the data. The range and the ticks' values are coordinates.
struct Scale {
  AxisRange range;
  std::vector<Tick> ticks;
};

Scale fit_scale(const Plot& plot, int direction, int most_labels) {
  const PlotAxis& axis = direction == 0 ? plot.x : plot.y;
  double low = HUGE_VAL;
  double high = -HUGE_VAL;
  bool integers = true;
  for (const PlotSeries& series : plot.series) {
    for (const PlotPoint& point : visible_points(plot, series)) {
      low = std::min(low, point[direction]);
      high = std::max(high, point[direction]);
      integers = integers && point[direction] == std::round(point[direction]);
    }
  }
  if (low > high) {
    low = high = 0;
  }
  double margin = 0.05 * high - 0.05 * low;
  if (margin <= 1e-12 * std::abs(high)) {
    margin = axis.logarithmic || high == 0 ? 0.5 : 0.1 * std::abs(high);
  } else if (integers && !axis.logarithmic && high - low < most_labels) {
    most_labels = static_cast<int>(high - low) + 1;  // no tick between two orders
  }
  const double limit = axis.logarithmic ? 308 : 1e308;
  const AxisRange range{std::clamp(low - margin, -limit, limit),
                        std::clamp(high + margin, -limit, limit)};
  std::vector<Tick> ticks =
      axis.logarithmic ? log_ticks({std::pow(10, range.low), std::pow(10, range.high)}, most_labels)
                       : linear_ticks(range, most_labels);
  for (Tick& tick : ticks) {
    tick.value = coordinate(axis, tick.value);
  }
  return {range, ticks};
}

double pixel_x(const Scale& scale, double x) {
  return frame_width * scale.range.fraction(x);
}

double pixel_y(const Scale& scale, double y) {
  return frame_height * (1 - scale.range.fraction(y));
}

std::string text_element(double x, double y, std::string_view anchor, std::string_view markup) {
  return fmt::format("<text x=\"{:.1f}\" y=\"{:.1f}\" text-anchor=\"{}\">{}</text>\n", x, y, anchor,
                     markup);
}

std::string tick_markup(const Tick& tick) {
  return tick.exponent.empty() ? tick.label
                               : fmt::format(R"({}<tspan dy="-6" font-size="11">{}</tspan>)",
                                             tick.label, tick.exponent);
}

std::string grid_line(const Tick& tick, std::string_view path) {
  return fmt::format("<path d=\"{}\" stroke=\"{}\"/>\n", path,
                     tick.label.empty() ? "#f0f2f4" : "#d8dde2");
}

std::string draw_axes(const Scale& x_scale, const Scale& y_scale) {
  std::string svg;
  for (const Tick& tick : x_scale.ticks) {
    const double x = pixel_x(x_scale, tick.value);
    svg += grid_line(tick, fmt::format("M{:.1f} 0v{}", x, frame_height));
    svg +=
        tick.label.empty() ? "" : text_element(x, frame_height + 21, "middle", tick_markup(tick));
  }
  for (const Tick& tick : y_scale.ticks) {
    const double y = pixel_y(y_scale, tick.value);
    svg += grid_line(tick, fmt::format("M0 {:.1f}h{}", y, frame_width));
    svg += tick.label.empty() ? "" : text_element(-7, y + 5, "end", tick_markup(tick));
  }
  return svg + fmt::format("<rect width=\"{}\" height=\"{}\" fill=\"none\" stroke=\"#59636d\"/>\n",
                           frame_width, frame_height);
}

/// A line through pixel positions, with markers at others. Those of a dashed line are hollow.
std::string draw_line(const std::vector<PlotPoint>& line, const std::vector<PlotPoint>& marked,
                      unsigned style, bool dashed) {
  const char* colour = colours[style % colours.size()];
  std::string svg = fmt::format(R"(<g stroke="{}" stroke-width="1.6"><polyline points=")", colour);
  for (const auto& [x, y] : line) {
    svg += fmt::format("{:.1f},{:.1f} ", x, y);
  }
  svg += fmt::format(R"(" fill="none"{}/><path d=")", dashed ? R"( stroke-dasharray="6 4")" : "");
  for (const auto& [x, y] : marked) {
    svg += fmt::format("M{:.1f} {:.1f}{}", x, y, markers[style % markers.size()]);
  }
  return svg + fmt::format("\" stroke-width=\"1.2\" fill=\"{}\"/></g>\n", dashed ? "#fff" : colour);
}

std::string draw_series(const Plot& plot, const Scale& x_scale, const Scale& y_scale) {
  std::string svg;
  for (unsigned i = 0; i < plot.series.size(); ++i) {
    const PlotSeries& series = plot.series[i];
    std::vector<PlotPoint> points = visible_points(plot, series);
    for (PlotPoint& point : points) {
      point = {pixel_x(x_scale, point[0]), pixel_y(y_scale, point[1])};
    }
    svg += draw_line(points, points, series.style.value_or(i), series.dashed);
  }
  return svg;
}

struct Legend {
  std::string svg;
  double width = 0;
  double height = 0;
};

/// The legend stands to the right of the frame, where it hides no data.
Legend draw_legend(const Plot& plot) {
  constexpr double left = frame_width + 16;
  Legend legend;
  for (unsigned i = 0; i < plot.series.size(); ++i) {
    const PlotSeries& series = plot.series[i];
    if (series.name.empty()) {
      continue;
    }
    std::string label = series.name;
    if (const auto slope = plot.show_slopes ? fitted_slope(plot, series) : std::nullopt) {
      label += fmt::format(" (slope {}{:.2f})", *slope <= -0.005 ? "−" : "", std::abs(*slope));
    }
    const double y = legend.height + legend_line / 2;
    legend.svg += draw_line({{left, y}, {left + legend_sample, y}}, {{left + legend_sample / 2, y}},
                            series.style.value_or(i), series.dashed);
    legend.svg += text_element(left + legend_sample + 8, y + 5, "start", escape_markup(label));
    legend.width = std::max(legend.width, legend_sample + 8 + text_width(label, font_size));
    legend.height += legend_line;
  }
  return legend;
}

}  // namespace

std::optional<double> fitted_slope(const Plot& plot, const PlotSeries& series) {
  const std::vector<PlotPoint> points = visible_points(plot, series);
  // Measured from the first point, equal x give a variance of exactly zero.
  double mean = 0;
  for (const PlotPoint& point : points) {
    mean += (point[0] - points[0][0]) / static_cast<double>(points.size());
  }
  double variance = 0;
  double covariance = 0;
  for (const auto& [x, y] : points) {
    const double deviation = x - points[0][0] - mean;
    variance += deviation * deviation;
    covariance += deviation * (y - points[0][1]);
  }
  return variance > 0 ? std::optional(covariance / variance) : std::nullopt;
}

std::string to_svg(const Plot& plot) {
  const Scale x_scale = fit_scale(plot, 0, 8);
  const Scale y_scale = fit_scale(plot, 1, 10);
  const Legend legend = draw_legend(plot);

  // The viewer picks the font. Ours is a wide one, so what is measured with it fits.
  double left = 0;
  for (const Tick& tick : y_scale.ticks) {
    left = std::max(left, 42.0 + text_width(tick.label + tick.exponent, font_size));
  }
  const double top = plot.title.empty() ? 16 : 42;
  const double width =
      left + std::max<double>(frame_width + 16 + legend.width, text_width(plot.title, title_size)) +
      14;
  const double height = top + std::max(frame_height + 56, legend.height + 10);

  std::string svg = fmt::format(
      R"(<svg xmlns="http://www.w3.org/2000/svg" width="{0}" height="{1}" viewBox="0 0 {0} {1}" )"
      R"svg(role="img" font-family="Helvetica, Arial, sans-serif" font-size="{2}" fill="#1f2429">
<title>{3}</title>
<rect width="{0}" height="{1}" fill="#fff"/>
<g transform="translate({4} {5})">
<text y="-14" font-size="{6}">{3}</text>
<text transform="translate({7} {8}) rotate(-90)" text-anchor="middle">{9}</text>
)svg",
      width, height, font_size, escape_markup(plot.title), left, top, title_size, 22 - left,
      frame_height / 2, escape_markup(plot.y.label));
  svg += text_element(frame_width / 2, frame_height + 44, "middle", escape_markup(plot.x.label));
  svg += draw_axes(x_scale, y_scale) + draw_series(plot, x_scale, y_scale) + legend.svg;
  return svg + "</g>\n</svg>\n";
}

}  // namespace pixvem
