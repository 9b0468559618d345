#include "output/formats/picture/annotation.hpp"

#include <algorithm>
#include <cmath>

#include "output/formats/picture/font.hpp"

namespace pixvem {

namespace {

constexpr Rgb text_colour{31, 36, 41};
constexpr Rgb frame_colour{130, 138, 147};
constexpr int tick_length = 5;
constexpr int label_offset = tick_length + 5;

struct PlotArea {
  int left;
  int top;
  int width;
  int height;

  int right() const { return left + width; }
  int bottom() const { return top + height; }
};

/// The one of `count` pixels that lies at a fraction of their length.
int pixel_at(double fraction, int count) {
  return std::clamp(static_cast<int>(fraction * count), 0, count - 1);
}

int widest_label(const std::vector<Tick>& ticks, int size) {
  int width = 0;
  for (const Tick& tick : ticks) {
    width = std::max(width, text_width(tick.label, size));
  }
  return width;
}

std::vector<Tick> vertical_ticks(AxisRange range, int height, int size) {
  return linear_ticks(range, std::min(9, 1 + height / (2 * size)));
}

/// As many ticks as there is room for labels side by side.
std::vector<Tick> horizontal_ticks(AxisRange range, int width, int size) {
  for (int most = 9; most >= 2; --most) {
    std::vector<Tick> ticks = linear_ticks(range, most);
    if (ticks.size() < 2 ||
        width * std::abs(range.fraction(ticks[1].value) - range.fraction(ticks[0].value)) >=
            widest_label(ticks, size) + size) {
      return ticks;
    }
  }
  return {linear_ticks(range, 2).back()};
}

void draw_frame(Canvas& canvas, const PlotArea& box) {
  canvas.fill(box.left - 1, box.top - 1, box.width + 2, 1, frame_colour);
  canvas.fill(box.left - 1, box.bottom(), box.width + 2, 1, frame_colour);
  canvas.fill(box.left - 1, box.top, 1, box.height, frame_colour);
  canvas.fill(box.right(), box.top, 1, box.height, frame_colour);
}

void draw_axes(Canvas& canvas, const PlotArea& box, const Raster& raster, int size) {
  draw_frame(canvas, box);
  for (const Tick& tick : horizontal_ticks(raster.x, box.width, size)) {
    const int x = box.left - 1 + pixel_at(raster.x.fraction(tick.value), box.width + 2);
    canvas.fill(x, box.bottom() + 1, 1, tick_length, frame_colour);
    canvas.text(x, box.bottom() + label_offset + size / 2, tick.label, size, text_colour,
                Canvas::Align::centre);
  }
  for (const Tick& tick : vertical_ticks(raster.y, box.height, size)) {
    const int y = box.top - 1 + pixel_at(raster.y.fraction(tick.value), box.height + 2);
    canvas.fill(box.left - 1 - tick_length, y, tick_length, 1, frame_colour);
    canvas.text(box.left - label_offset, y, tick.label, size, text_colour, Canvas::Align::right);
  }
}

void draw_colour_bar(Canvas& canvas, const PlotArea& box, const AxisRange& range, int size) {
  for (int row = 0; row < box.height; ++row) {
    const double value = std::lerp(range.high, range.low, (row + 0.5) / box.height);
    canvas.fill(box.left, box.top + row, box.width, 1, map_colour(range.fraction(value)));
  }
  draw_frame(canvas, box);
  for (const Tick& tick : vertical_ticks(range, box.height, size)) {
    const int y = box.bottom() - pixel_at(range.fraction(tick.value), box.height + 2);
    canvas.fill(box.right() + 1, y, tick_length, 1, frame_colour);
    canvas.text(box.right() + label_offset, y, tick.label, size, text_colour);
  }
}

int key_width(const LegendEntry& entry, int size) {
  return entry.key == LegendEntry::Key::none ? 0 : 3 * size / 2;
}

/// Entries side by side, on a new line where one would pass `width`, which grows to fit the widest.
Canvas draw_legend(const std::vector<LegendEntry>& entries, int width, int size) {
  const int line_height = 3 * size / 2;
  std::vector<PlotArea> boxes;
  PlotArea box{0, 0, 0, line_height};
  for (const LegendEntry& entry : entries) {
    box.width = key_width(entry, size) + text_width(entry.text, size);
    width = std::max(width, box.width);
    if (box.right() > width) {
      box = {0, box.bottom(), box.width, line_height};
    }
    boxes.push_back(box);
    box.left = box.right() + 3 * size / 2;
  }
  Canvas canvas(width, boxes.empty() ? 0 : box.bottom());
  for (std::size_t i = 0; i < entries.size(); ++i) {
    const LegendEntry& entry = entries[i];
    const int middle = boxes[i].top + line_height / 2;
    if (entry.key != LegendEntry::Key::none) {
      const int height = entry.key == LegendEntry::Key::patch ? size : 2;
      canvas.fill(boxes[i].left, middle - height / 2, size, height, entry.colour);
    }
    canvas.text(boxes[i].left + key_width(entry, size), middle, entry.text, size, text_colour);
  }
  return canvas;
}

/// Says so if a unit of length is drawn longer along one axis, by more than rounding explains.
std::optional<LegendEntry> stretch_note(const Canvas& drawing, const Raster& raster) {
  const double ratio = std::abs(drawing.height() / (raster.y.high - raster.y.low)) /
                       std::abs(drawing.width() / (raster.x.high - raster.x.low));
  const double stretch = std::max(ratio, 1 / ratio);
  if (!std::isfinite(stretch) || stretch < 1.05) {
    return std::nullopt;
  }
  return LegendEntry{(ratio > 1 ? "y stretched ×" : "x stretched ×") + number_label(stretch, 3)};
}

}  // namespace

Canvas annotate(const Canvas& drawing, const Raster& raster, const Annotations& annotations) {
  // Text grows with the picture, to stay legible where a page scales it down.
  const int size = std::clamp(std::max(drawing.width(), drawing.height()) / 44, 14, 24);
  const int title_size = 5 * size / 4;
  const int margin = size;

  const int overhang = widest_label(horizontal_ticks(raster.x, drawing.width(), size), size) / 2;
  const int y_labels = widest_label(vertical_ticks(raster.y, drawing.height(), size), size);
  const PlotArea box{margin + std::max(overhang, y_labels + label_offset),
                     margin + (annotations.title.empty() ? 0 : 7 * title_size / 4), drawing.width(),
                     drawing.height()};
  const PlotArea bar_box{box.right() + 3 * size / 2, box.top, size, std::max(box.height, 8 * size)};

  int right =
      std::max(box.right() + overhang, box.left + text_width(annotations.title, title_size));
  int bottom = box.bottom() + label_offset + size;
  if (annotations.colour_bar) {
    const auto ticks = vertical_ticks(*annotations.colour_bar, bar_box.height, size);
    right = std::max(right, bar_box.right() + label_offset + widest_label(ticks, size));
  }
  std::vector<LegendEntry> entries = annotations.legend;
  if (const auto note = stretch_note(drawing, raster)) {
    entries.push_back(*note);
  }
  const Canvas legend = draw_legend(entries, box.width, size);
  const int legend_top = bottom + size / 2;
  right = std::max(right, box.left + legend.width());
  bottom = std::max(legend_top + legend.height(), annotations.colour_bar ? bar_box.bottom() : 0);

  Canvas canvas(right + margin, bottom + 2 * margin / 3);
  canvas.text(box.left, margin + title_size / 2, annotations.title, title_size, text_colour);
  canvas.paste(box.left, box.top, drawing);
  canvas.paste(box.left, legend_top, legend);
  draw_axes(canvas, box, raster, size);
  if (annotations.colour_bar) {
    draw_colour_bar(canvas, bar_box, *annotations.colour_bar, size);
  }
  return canvas;
}

}  // namespace pixvem
