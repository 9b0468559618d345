#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <functional>
#include <limits>
#include <numbers>
#include <random>
#include <vector>

#include "image/guesses/guesses.hpp"
#include "plane/geometry/recovery/recover.hpp"

/// Images of known shapes, and the distance of a recovered surface from them.
namespace pixvem::plane::phantom {

/// Values from 0 outside to 1 inside.
struct Picture {
  std::int64_t width;
  std::int64_t height;
  std::vector<double> values = std::vector<double>(width * height);

  double& operator()(std::int64_t i, std::int64_t j) { return values[i + width * j]; }
};

/// A shape given by its radius at each angle.
struct Star {
  Point centre;
  std::function<double(double)> radius;

  Point point(double angle) const {
    return centre + radius(angle) * Point(std::cos(angle), std::sin(angle));
  }
  bool contains(const Point& x) const {
    const Point r = x - centre;
    return r.norm() < radius(std::atan2(r.y(), r.x()));
  }
};

inline Star ellipse(const Point& centre, double a, double b, double tilt = 0) {
  return {centre, [=](double angle) {
            return a * b / std::hypot(b * std::cos(angle - tilt), a * std::sin(angle - tilt));
          }};
}

inline Star flower(const Point& centre, double radius, double tilt = 0) {
  return {centre,
          [=](double angle) { return radius * (0.8 + 0.2 * std::cos(5 * (angle - tilt))); }};
}

/// The share of samples x samples points of each pixel that lie inside. One sample gives a mask.
template <class Inside>
Picture sampled(std::int64_t width, std::int64_t height, Inside inside, int samples = 1) {
  Picture picture{width, height};
  for (std::int64_t j = 0; j < height * samples; ++j) {
    for (std::int64_t i = 0; i < width * samples; ++i) {
      if (inside(Point(i + 0.5, j + 0.5) / samples)) {
        picture(i / samples, j / samples) += 1.0 / (samples * samples);
      }
    }
  }
  return picture;
}

inline Picture sampled(std::int64_t size, const Star& star, int samples = 1) {
  return sampled(
      size, size, [&](const Point& x) { return star.contains(x); }, samples);
}

/// Area fractions by Green's theorem: each short chord covers what lies to its right in its row.
inline Picture area_fractions(std::int64_t size, const Star& star) {
  Picture picture{size, size};
  const auto add_chord = [&](const Point& a, const Point& b) {
    const Point middle = (a + b) / 2;
    const auto i = std::int64_t(middle.x());
    const auto j = std::int64_t(middle.y());
    picture(i, j) += (a.y() - b.y()) * (i + 1 - middle.x());
    picture(i + 1, j) += (a.y() - b.y()) * (middle.x() - i);
  };
  const std::int64_t chords = 400 * size;
  Point a = star.point(0);
  for (std::int64_t k = 1; k <= chords; ++k) {
    const Point b = star.point(2 * std::numbers::pi * k / chords);
    if (std::floor(a.y()) != std::floor(b.y())) {
      const Point cut = a + (b - a) * (std::floor(std::max(a.y(), b.y())) - a.y()) / (b - a).y();
      add_chord(a, cut);
      a = cut;
    }
    add_chord(a, b);
    a = b;
  }
  for (std::int64_t p = 1; p < size * size; ++p) {
    picture.values[p] += picture.values[p - 1];
  }
  return picture;
}

inline Picture blurred(Picture picture, double sigma) {
  const int radius = int(5 * sigma) + 1;
  std::vector<double> kernel;
  double total = 0;
  for (int k = -radius; k <= radius; ++k) {
    total += kernel.emplace_back(std::exp(-k * k / (2 * sigma * sigma)));
  }
  for (int pass = 0; pass < 2; ++pass) {
    Picture transposed{picture.height, picture.width};
    for (std::int64_t j = 0; j < picture.height; ++j) {
      for (std::int64_t i = 0; i < picture.width; ++i) {
        for (int k = -radius; k <= radius; ++k) {
          const std::int64_t source = std::clamp<std::int64_t>(i + k, 0, picture.width - 1);
          transposed(j, i) += kernel[k + radius] / total * picture(source, j);
        }
      }
    }
    picture = transposed;
  }
  return picture;
}

inline Picture noisy(Picture picture, double deviation, std::mt19937& random) {
  std::normal_distribution<double> noise(0, deviation);
  for (double& value : picture.values) {
    value += noise(random);
  }
  return picture;
}

template <class Value>
Image stored(const Picture& picture, double outside, double inside) {
  using Limits = std::numeric_limits<Value>;
  std::vector<Value> values;
  values.reserve(picture.values.size());
  for (const double fraction : picture.values) {
    const double value = outside + fraction * (inside - outside);
    values.push_back(Value(std::clamp<double>(Limits::is_integer ? std::round(value) : value,
                                              Limits::lowest(), Limits::max())));
  }
  Image image;
  image.shape = {picture.width, picture.height, 1};
  image.values = std::move(values);
  return image;
}

/// With the values taken for what they look like.
inline RecoveredSurface recover_materials(const Image& image, std::span<const Selection> materials,
                                          std::array<bool, 2> periodic = {}) {
  const ImageShare all(pages_of(std::make_shared<const Image>(image)));
  return recover_surface(image, guess_values(all, summarize_values(all)).kind, materials,
                         label_pixels(image, materials), periodic);
}

/// The surface of one material, with label 1, in void.
inline RecoveredSurface recover(const Image& image, double low, double high,
                                std::array<bool, 2> periodic = {}) {
  const std::vector<Selection> materials{{{{low, high}}}};
  return recover_materials(image, materials, periodic);
}

/// Distances in pixels, positive where the recovered shape is too large.
struct Distances {
  double rms = 0;
  double mean = 0;
  double max = 0;
};

inline Distances errors(const Surface& surface, const Star& star) {
  constexpr int samples = 2000;
  const double step = 2 * std::numbers::pi / samples;
  Distances sum;
  double perimeter = 0;
  for (int k = 0; k < samples; ++k) {
    const double length = (star.point((k + 0.5) * step) - star.point((k - 0.5) * step)).norm();
    const double distance = -surface.level(star.point(k * step), {1, void_label}).value;
    perimeter += length;
    sum.rms += length * distance * distance;
    sum.mean += length * distance;
    sum.max = std::max(sum.max, std::isnan(distance) ? HUGE_VAL : std::abs(distance));
  }
  return {std::sqrt(sum.rms / perimeter), sum.mean / perimeter, sum.max};
}

}  // namespace pixvem::plane::phantom
