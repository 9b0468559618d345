#include <algorithm>
#include <cmath>
#include <set>

#include "image/formats/samples.hpp"

namespace pixvem::formats {
namespace {

/// An image with more colours than this is a picture, not a map of labels.
constexpr std::size_t max_label_colours = 256;

/// Interleaved samples, seen pixel by pixel.
template <class T>
struct Pixels {
  const std::vector<T>& samples;
  int channels;

  template <class Predicate>
  bool all(const Predicate& holds) const {
    for (std::size_t i = 0; i < samples.size(); i += channels) {
      if (!holds(&samples[i])) {
        return false;
      }
    }
    return true;
  }

  template <class Function>
  auto map(const Function& value_of) const {
    std::vector<decltype(value_of(samples.data()))> values(samples.size() / channels);
    for (std::size_t i = 0; i < values.size(); ++i) {
      values[i] = value_of(&samples[i * channels]);
    }
    return values;
  }

  bool is_constant(int first_channel, int end_channel) const {
    return all([&](const T* pixel) {
      return std::equal(pixel + first_channel, pixel + end_channel, &samples[first_channel]);
    });
  }

  std::vector<T> channel(int index) const {
    return map([index](const T* pixel) { return pixel[index]; });
  }
};

std::uint32_t value_of_colour(const std::uint8_t* rgb) {
  return colour_value(rgb[0], rgb[1], rgb[2]);
}

bool has_few_colours(const Pixels<std::uint8_t>& pixels) {
  std::set<std::uint32_t> colours;
  return pixels.all([&](const std::uint8_t* rgb) {
    colours.insert(value_of_colour(rgb));
    return colours.size() <= max_label_colours;
  });
}

/// ITU-R BT.601.
template <class T>
T luma(const T* rgb) {
  const double value = (299.0 * rgb[0] + 587.0 * rgb[1] + 114.0 * rgb[2]) / 1000;
  return static_cast<T>(std::is_integral_v<T> ? std::round(value) : value);
}

template <class T>
Image::Values merge(const Pixels<T>& pixels, Image& image) {
  const int alpha = pixels.channels - 1;
  if (pixels.channels % 2 == 0 && !pixels.is_constant(alpha, alpha + 1)) {
    if (pixels.is_constant(0, alpha)) {
      image.notes.emplace_back("values are the alpha channel, as nothing else varies");
      return pixels.channel(alpha);
    }
    image.warnings.emplace_back("transparency is ignored");
  }
  if (pixels.channels == 2) {
    return pixels.channel(0);
  }
  if (pixels.all([](const T* rgb) { return rgb[0] == rgb[1] && rgb[1] == rgb[2]; })) {
    image.notes.emplace_back("values are grey levels, stored as RGB");
    return pixels.channel(0);
  }
  if constexpr (std::is_same_v<T, std::uint8_t>) {
    if (!image.format.starts_with("JPEG") && has_few_colours(pixels)) {  // JPEG blurs colours
      image.notes.emplace_back(
          "values are RGB colours: a grey is its level, any other the digits 1RRRGGGBBB");
      return pixels.map(value_of_colour);
    }
  }
  image.warnings.emplace_back("RGB colours are turned to grey, as 0.299 R + 0.587 G + 0.114 B");
  return pixels.map(luma<T>);
}

}  // namespace

void merge_channels(Image& image, int channels) {
  if (channels > 1) {
    image.values = std::visit(
        [&]<class T>(const std::vector<T>& all) {
          return merge(Pixels<T>{all, channels}, image);
        },
        image.values);
  }
}

}  // namespace pixvem::formats
