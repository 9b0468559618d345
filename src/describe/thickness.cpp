#include "describe/thickness.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>

#include "base/parallel.hpp"
#include "image/lower_envelope.hpp"
#include "image/share.hpp"

namespace pixvem {
namespace {

/// For each label. The mean is then good to about 0.3 %.
constexpr double most_samples = 20'000;

constexpr float unbounded = 1e18F;  // as a squared radius

using Sides = std::array<double, 3>;

std::int64_t place_in(const Shape& shape, const Shape& at) {
  return at[0] + shape[0] * (at[1] + shape[1] * at[2]);
}

/// Lets the squared distances of one line reach along it. Each run of a label does so by itself.
void widen_line(const Label* labels, float* squares, std::int64_t step, int length, double side) {
  std::vector<double> run;
  const auto beyond = [&](int i) {
    return i < 0 || i >= length || labels[i * step] == void_label ? unbounded : 0;
  };
  for (int begin = 0, end = 0; begin < length; begin = end) {
    run.assign(1, beyond(begin - 1));
    for (; end < length && labels[end * step] == labels[begin * step]; ++end) {
      run.push_back(std::min<double>(squares[end * step] / (side * side), unbounded));
    }
    run.push_back(beyond(end));
    lower_envelope(run, 1, end - begin, [&](int i, double square) {
      squares[(begin + i) * step] = labels[begin * step] == void_label ? 0
                                    : square < unbounded ? static_cast<float>(square * side * side)
                                                         : unbounded;
    });
  }
}

/// From each pixel's centre to the nearest of another label.
std::vector<float> squared_distances(const LabelImage& image, const Sides& sides) {
  std::vector<float> squares(image.labels.size(), unbounded);
  for (std::int64_t axis = 0, step = 1; axis < dimension_of(image.shape);
       step *= image.shape[axis++]) {
    const std::int64_t length = image.shape[axis];
    parallel_for(std::ssize(squares) / length, [&](std::int64_t line) {
      const std::int64_t first = line % step + line / step * step * length;
      widen_line(&image.labels[first], &squares[first], step, static_cast<int>(length),
                 sides[axis]);
    });
  }
  return squares;
}

/// The largest ball round each pixel's centre, under an octree of their greatest squared radii.
class Balls {
 public:
  Balls(const LabelImage& image, const Sides& sides) : image_(image), sides_(sides) {
    levels_.push_back({image.shape, squared_distances(image, sides)});
    while (levels_.back().squares.size() > 1) {
      const Level& fine = levels_.back();
      Level coarse{{(fine.shape[0] + 1) / 2, (fine.shape[1] + 1) / 2, (fine.shape[2] + 1) / 2}, {}};
      coarse.squares.resize(pixel_count(coarse.shape));
      for_each_pixel(fine.shape, [&](std::int64_t pixel, const Shape& at) {
        float& greatest = coarse.squares[place_in(coarse.shape, {at[0] / 2, at[1] / 2, at[2] / 2})];
        greatest = std::max(greatest, fine.squares[pixel]);
      });
      levels_.push_back(std::move(coarse));
    }
  }

  /// Of the largest that holds a pixel. It may move by up to half a pixel towards the middle of its
  /// pore.
  double diameter_at(const Shape& pixel) const {
    Ball ball{levels_.front().at(pixel), pixel};
    search(static_cast<int>(levels_.size()) - 1, {0, 0, 0}, pixel, ball);
    if (ball.square >= unbounded) {
      return HUGE_VAL;
    }
    double squared_gain = 0;
    for (int axis = 0; axis < 3; ++axis) {
      const double rise =
          radius_beside(ball.centre, axis, 1) - radius_beside(ball.centre, axis, -1);
      squared_gain += std::pow(std::min(std::abs(rise), sides_[axis]) / 2, 2);
    }
    return 2 * (std::sqrt(ball.square) + std::sqrt(squared_gain) - depth_of_wall(ball));
  }

 private:
  struct Level {
    Shape shape;
    std::vector<float> squares;

    float at(const Shape& node) const {
      return std::ranges::equal(node, shape, std::less()) ? squares[place_in(shape, node)] : 0;
    }
  };

  struct Ball {
    double square;
    Shape centre;
  };

  /// At so many steps from a centre, and 0 in another label.
  double radius_beside(const Shape& centre, int axis, std::int64_t steps) const {
    Shape at = centre;
    at[axis] = std::clamp<std::int64_t>(at[axis] + steps, 0, image_.shape[axis] - 1);
    const bool is_wall = image_(at[0], at[1], at[2]) != image_(centre[0], centre[1], centre[2]);
    return is_wall ? 0 : std::sqrt(levels_.front().at(at));
  }

  /// How far behind the wall the centre lies that stops a ball: half a pixel if it is straight
  /// along an axis. Behind a slanted wall there are centres at all depths, and the nearest is
  /// shallow.
  double depth_of_wall(const Ball& ball) const {
    constexpr double slanted_depth = 0.15;
    for (int axis = 0; axis < dimension_of(image_.shape); ++axis) {
      const double reach = std::sqrt(ball.square) / sides_[axis];
      if (const std::int64_t steps = std::llround(reach);
          std::abs(reach / steps - 1) < 1e-6 &&
          radius_beside(ball.centre, axis, steps) * radius_beside(ball.centre, axis, -steps) == 0) {
        return sides_[axis] / 2;
      }
    }
    return slanted_depth * std::min(sides_[0], sides_[1]);
  }

  /// Replaces `best` by the largest ball under a node that holds the pixel, if that is larger.
  void search(int level, const Shape& node, const Shape& pixel, Ball& best) const {
    constexpr double strictly = 1 - 1e-6;
    const double square = levels_[level].at(node);
    double distance = 0;
    for (int axis = 0; axis < 3; ++axis) {
      const std::int64_t nearest =
          std::clamp(pixel[axis], node[axis] << level, ((node[axis] + 1) << level) - 1);
      distance += std::pow(static_cast<double>(nearest - pixel[axis]) * sides_[axis], 2);
    }
    if (square <= best.square || distance >= strictly * square) {
      return;
    }
    if (level == 0) {
      best = {square, node};
      return;
    }
    for_each_pixel({2, 2, 2}, [&](std::int64_t /*child*/, const Shape& at) {
      search(level - 1, {2 * node[0] + at[0], 2 * node[1] + at[1], 2 * node[2] + at[2]}, pixel,
             best);
    });
  }

  const LabelImage& image_;
  Sides sides_;
  std::vector<Level> levels_;
};

/// One from each stretch of a label's pixels, at places that follow no period of the image.
std::vector<Shape> sample_pixels(const LabelImage& image, std::span<const std::int64_t> counts) {
  std::vector<Shape> samples;
  std::vector<std::int64_t> seen(counts.size());
  std::vector<std::int64_t> due(counts.size());
  std::vector<double> taken(counts.size());
  for_each_pixel(image.shape, [&](std::int64_t pixel, const Shape& at) {
    if (const Label label = image.labels[pixel];
        label != void_label && seen[label]++ >= due[label]) {
      samples.push_back(at);
      const double stretch = std::ceil(static_cast<double>(counts[label]) / most_samples);
      const double next = ++taken[label];
      due[label] =
          static_cast<std::int64_t>(stretch * (next + std::fmod(next * std::numbers::phi, 1)));
    }
  });
  return samples;
}

}  // namespace

std::vector<double> mean_thicknesses(const LabelImage& image, std::span<const std::int64_t> counts,
                                     const std::array<double, 3>& pixel_size) {
  // In units of the side along x, so that no unit of length overflows a float.
  const Balls balls(image, {1, pixel_size[1] / pixel_size[0], pixel_size[2] / pixel_size[0]});
  const std::vector<Shape> samples = sample_pixels(image, counts);
  std::vector<double> diameters(samples.size());
  parallel_ranges(std::ssize(samples), [&](std::int64_t begin, std::int64_t end) {
    for (std::int64_t i = begin; i < end; ++i) {
      diameters[i] = pixel_size[0] * balls.diameter_at(samples[i]);
    }
  });
  std::vector<double> means(counts.size());
  std::vector<double> taken(counts.size());
  for (std::size_t i = 0; i < samples.size(); ++i) {
    const Label label = image.labels[place_in(image.shape, samples[i])];
    means[label] += diameters[i];
    ++taken[label];
  }
  std::ranges::transform(means, taken, means.begin(), std::divides());
  return means;
}

}  // namespace pixvem
