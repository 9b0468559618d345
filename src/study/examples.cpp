#include "study/examples.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>
#include <random>

#include "base/error.hpp"
#include "base/file.hpp"
#include "base/staged_folder.hpp"
#include "image/share.hpp"
#include "image/write.hpp"

namespace pixvem {
namespace {

using Triple = std::array<double, 3>;

/// The same numbers with any standard library, as its distributions would not give.
class Draws {
 public:
  double between(double low, double high) {
    return low + (high - low) * std::ldexp(engine_(), -32);
  }
  /// Near enough to a normal one.
  double noise() { return between(-1, 1) + between(-1, 1) + between(-1, 1); }

 private:
  std::mt19937 engine_{1};
};

/// Overlapping balls of active material, as a scanner with some blur and noise sees them.
std::vector<float> electrode(const Shape& shape, Draws& draws) {
  constexpr double blur = 0.8;
  std::vector<float> depths(pixel_count(shape), -9);  // within the nearest ball
  for (int ball = 0; ball < 340; ++ball) {
    const double radius = draws.between(6, 12);
    Triple centre{};
    Shape low{};
    Shape size{};
    for (int axis = 0; axis < 3; ++axis) {
      centre[axis] = draws.between(-8, static_cast<double>(shape[axis]) + 8);
      low[axis] = std::clamp<std::int64_t>(std::lround(centre[axis] - radius) - 4, 0, shape[axis]);
      size[axis] = std::min<std::int64_t>(std::lround(2 * radius) + 9, shape[axis] - low[axis]);
    }
    for_each_pixel(size, [&](std::int64_t /*pixel*/, const Shape& at) {
      const auto along = [&](int axis) { return low[axis] + at[axis]; };
      const auto arm = [&](int axis) { return static_cast<double>(along(axis)) - centre[axis]; };
      float& depth = depths[along(0) + shape[0] * (along(1) + shape[1] * along(2))];
      depth = std::max(depth, static_cast<float>(radius - std::hypot(arm(0), arm(1), arm(2))));
    });
  }
  for (float& value : depths) {
    value = static_cast<float>(
        std::round(125 + 75 * std::erf(value / blur / std::numbers::sqrt2) + 4 * draws.noise()));
  }
  return depths;
}

/// Label 1 where a sum of random waves is in some range. They are `lengths` long, along each axis.
std::vector<float> wave_labels(const Shape& shape, const Triple& lengths, double low, double high,
                               Draws& draws) {
  constexpr int waves = 40;
  std::vector<float> sums(pixel_count(shape));
  for (int wave = 0; wave < waves; ++wave) {
    const Triple way{draws.noise(), draws.noise(), draws.noise()};
    const double factor = 2 * std::numbers::pi / std::hypot(way[0], way[1], way[2]);
    const double phase = draws.between(0, 2 * std::numbers::pi);
    for_each_pixel(shape, [&](std::int64_t pixel, const Shape& at) {
      double turns = 0;
      for (int axis = 0; axis < 3; ++axis) {
        turns += way[axis] * static_cast<double>(at[axis]) / lengths[axis];
      }
      sums[pixel] += std::cos(static_cast<float>(factor * turns + phase));
    });
  }
  for (float& sum : sums) {
    const double value = sum / std::sqrt(waves / 2.0);  // of unit variance
    sum = low < value && value < high ? 1 : 0;
  }
  return sums;
}

struct ExampleScan {
  std::int64_t side;
  double pixel_size;
  std::string unit;
  std::function<std::vector<float>(const Shape&, Draws&)> generate;
  std::string command;
  std::string options;
};

const std::map<std::string_view, ExampleScan>& example_scans() {
  static const std::map<std::string_view, ExampleScan> scans{
      {"electrode", {96, 0.4, "um", electrode, "tortuosity", "--select 0:125 --axis z"}},
      {"composite",
       {64, 1, "um",
        [](const Shape& shape, Draws& draws) {
          return wave_labels(shape, {60, 20, 20}, 0.6, 9, draws);
        },
        "conductivity", "--material 0=0.2 --material 1=5"}},
      {"bone",
       {64, 0.05, "mm",
        [](const Shape& shape, Draws& draws) {
          return wave_labels(shape, {36, 36, 54}, -0.4, 0.4, draws);
        },
        "compress", "--material 1=18000,0.3 --force 100"}}};
  return scans;
}

}  // namespace

const std::map<std::string_view, std::string_view>& example_problems() {
  static const std::map<std::string_view, std::string_view> problems{
#include "examples.inc"
  };
  return problems;
}

Names example_names() {
  Names names;
  for (const auto& [name, scan] : example_scans()) {
    names.push_back(name);
  }
  for (const auto& [name, text] : example_problems()) {
    names.push_back(name);
  }
  return names;
}

WrittenExample write_example(std::string_view name, const std::filesystem::path& folder) {
  const Names names = example_names();
  name = names[index_of_name("the example", name, names)];
  const auto scan = example_scans().find(name);
  const bool is_scan = scan != example_scans().end();
  const std::string file = fmt::format("{}.{}", name, is_scan ? "tif" : "toml");
  StagedFolder staged(folder, {});
  WrittenExample written{(folder / file).lexically_normal(), "solve", ""};
  if (is_scan) {
    const auto& [side, size, unit, generate, command, options] = scan->second;
    const Shape shape{side, side, side};
    Draws draws;
    write_tiff(staged.stage() / file,
               {shape, {{size, size, size}}, 1, generate(shape, draws), unit});
    written.command = command;
    written.options = fmt::format(" {} --out {}_results", options, name);
  } else {
    write_file(staged.stage() / file, std::string(example_problems().at(name)));
  }
  if (exists(folder / file) && (!is_regular_file(folder / file) ||
                                file_size(folder / file) != file_size(staged.stage() / file) ||
                                read_file(folder / file) != read_file(staged.stage() / file))) {
    throw InputError("{} exists, and is not this example; --out names another folder",
                     written.file.string());
  }
  staged.publish(file);
  return written;
}

}  // namespace pixvem
