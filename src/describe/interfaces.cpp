// A patch of area A and normal n has faces of the area A |n_a| across each axis a. Since Σ n_a² =
// 1, the faces add up to A if each counts with its |n_a|. The faces nearby give that, and since
// they are counted without a sign, the two sides of a thin sheet do not cancel.

#include "describe/interfaces.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "base/parallel.hpp"

namespace pixvem {
namespace {

/// In half pixels. A narrower window sees single steps, and a wider one rounds off small features.
constexpr int window_reach = 7;

class FaceCounter {
 public:
  FaceCounter(const LabelImage& image, const std::array<double, 3>& size)
      : image_(image), steps_{1, image.shape[0], image.shape[0] * image.shape[1]} {
    const double depth = dimension_of(image.shape) == 3 ? size[2] : 1;
    areas_ = {size[1] * depth, size[0] * depth, size[0] * size[1]};
    for (int halves = 0; halves < std::ssize(window_); ++halves) {
      window_[halves] = std::pow(std::max(0.0, 1 - std::pow(1.0 * halves / window_reach, 2)), 2);
    }
  }

  /// Those between the pixels of a row and their upper neighbours.
  void add_row(std::int64_t j, std::int64_t k, InterfaceAreas& areas) const {
    for (Shape at{0, j, k}; at[0] < image_.shape[0]; ++at[0]) {
      const Label* own = &image_.labels[at[0] + j * steps_[1] + k * steps_[2]];
      for (int axis = 0; axis < 3; ++axis) {
        const Label other = at[axis] + 1 < image_.shape[axis] ? own[steps_[axis]] : *own;
        if (other != *own && std::min(*own, other) != void_label) {
          const std::pair<Label, Label> pair = std::minmax(*own, other);
          const std::array normal{nearby(at, axis, 0, pair), nearby(at, axis, 1, pair),
                                  nearby(at, axis, 2, pair)};
          areas[pair] += areas_[axis] * normal[axis] / std::hypot(normal[0], normal[1], normal[2]);
        }
      }
    }
  }

 private:
  /// The area of a pair's faces across `other`, under the window round one face across `axis`.
  double nearby(const Shape& at, int axis, int other, std::pair<Label, Label> pair) const {
    Shape low;
    Shape high;
    for (int a = 0; a < 3; ++a) {
      low[a] = std::max<std::int64_t>(at[a] - window_reach / 2 + (a == axis && a != other), 0);
      high[a] = std::min(at[a] + window_reach / 2 + (a == axis || a != other),
                         image_.shape[a] - (a == other));
    }
    const auto weight = [&](int a, std::int64_t place) {
      return window_[std::abs(2 * (place - at[a]) + (a == other) - (a == axis))];
    };
    double sum = 0;
    for (std::int64_t k = low[2]; k < high[2]; ++k) {
      for (std::int64_t j = low[1]; j < high[1]; ++j) {
        const Label* row = &image_.labels[j * steps_[1] + k * steps_[2]];
        double of_row = 0;
        for (std::int64_t i = low[0]; i < high[0]; ++i) {
          const Label next = row[i + steps_[other]];
          const int mismatch =
              (std::min(row[i], next) ^ pair.first) | (std::max(row[i], next) ^ pair.second);
          of_row += weight(0, i) * (mismatch == 0);
        }
        sum += weight(1, j) * weight(2, k) * of_row;
      }
    }
    return sum * areas_[other];
  }

  const LabelImage& image_;
  Shape steps_;
  std::array<double, 3> areas_{};              // of a face across each axis
  std::array<double, window_reach> window_{};  // by half pixels from its middle
};

}  // namespace

InterfaceAreas interface_areas(const LabelImage& image, const std::array<double, 3>& pixel_size) {
  constexpr std::int64_t rows_at_once = 64;
  const FaceCounter counter(image, pixel_size);
  const std::int64_t rows = image.shape[1] * image.shape[2];
  std::vector<InterfaceAreas> parts((rows + rows_at_once - 1) / rows_at_once);
  parallel_for(
      std::ssize(parts),
      [&](std::int64_t part) {
        for (std::int64_t row = part * rows_at_once;
             row < std::min(rows, (part + 1) * rows_at_once); ++row) {
          counter.add_row(row % image.shape[1], row / image.shape[1], parts[part]);
        }
      },
      "Measuring the interfaces");
  InterfaceAreas areas;
  for (const InterfaceAreas& part : parts) {
    for (const auto& [pair, area] : part) {
      areas[pair] += area;
    }
  }
  return areas;
}

}  // namespace pixvem
