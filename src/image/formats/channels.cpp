#include "image/formats/channels.hpp"

#include <algorithm>
#include <cmath>

#include "image/formats/blends.hpp"

namespace pixvem::formats {
namespace {

/// An image with more colours than this is a picture, not a map of labels.
constexpr std::size_t max_label_colours = 256;

template <class T, class Function>
auto map_pixels(const std::vector<T>& samples, int channels, const Function& value_of) {
  std::vector<decltype(value_of(samples.data()))> values(samples.size() / channels);
  for (std::size_t i = 0; i < values.size(); ++i) {
    values[i] = value_of(&samples[i * channels]);
  }
  return values;
}

std::uint32_t value_of_colour(const std::uint8_t* rgb) {
  return colour_value(rgb[0], rgb[1], rgb[2]);
}

/// ITU-R BT.601.
template <class T>
T luma(const T* rgb) {
  const double value = (299.0 * rgb[0] + 587.0 * rgb[1] + 114.0 * rgb[2]) / 1000;
  return static_cast<T>(std::is_integral_v<T> ? std::round(value) : value);
}

}  // namespace

template <class T>
void ChannelSurvey::add(const std::vector<T>& samples) {
  if (first_pixel_.empty()) {
    first_pixel_.assign(samples.begin(), samples.begin() + channels_);
  }
  const int colours = channels_ < 3 ? 1 : 3;
  for (std::size_t i = 0; i < samples.size(); i += channels_) {
    const T* const pixel = &samples[i];
    if (i > 0 && std::equal(pixel, pixel + channels_, pixel - channels_)) {
      continue;
    }
    colour_varies_ |= !std::equal(pixel, pixel + colours, first_pixel_.begin());
    alpha_varies_ |= channels_ > colours && pixel[colours] != first_pixel_[colours];
    grey_ &= colours == 1 || (pixel[0] == pixel[1] && pixel[1] == pixel[2]);
    if constexpr (std::is_same_v<T, std::uint8_t>) {
      if (colours == 3 && colours_.size() <= max_label_colours) {
        colours_.insert(value_of_colour(pixel));
      }
    }
  }
}

template <class T>
Image::Values ChannelSurvey::merge(const std::vector<T>& samples, bool lossy, Image& image) const {
  const auto channel = [&](int index) {
    return map_pixels(samples, channels_, [index](const T* pixel) { return pixel[index]; });
  };
  if (alpha_varies_ && !colour_varies_) {
    image.notes.emplace_back("values are the alpha channel, as nothing else varies");
    return channel(channels_ - 1);
  }
  if (alpha_varies_) {
    image.warnings.emplace_back(
        "transparency is ignored: pixels that alpha hides or blends count with their own colour");
  }
  if (grey_) {
    if (channels_ > 2) {
      image.notes.emplace_back("values are grey levels, stored as RGB");
    }
    return channel(0);
  }
  if constexpr (std::is_same_v<T, std::uint8_t>) {
    if (!lossy && colours_.size() <= max_label_colours) {
      image.notes.emplace_back(
          "values are RGB colours: a grey is its level, any other the digits 1RRRGGGBBB");
      warn_of_blends([&](std::int64_t pixel) { return &samples[pixel * channels_]; }, image);
      return map_pixels(samples, channels_, value_of_colour);
    }
  }
  image.warnings.push_back(
      std::string("RGB colours are turned to grey, as 0.299 R + 0.587 G + 0.114 B") +
      (lossy              ? ", since JPEG blends them: select by a threshold"
       : colours_.empty() ? ""
                          : ": they are too many for labels, as in a photograph or a drawing "
                            "with blends along its edges"));
  return map_pixels(samples, channels_, luma<T>);
}

void ChannelSurvey::add(const Image::Values& samples) {
  std::visit([this](const auto& all) { add(all); }, samples);
}

void ChannelSurvey::merge(bool lossy, Image& image) const {
  image.values =
      std::visit([&](const auto& all) { return merge(all, lossy, image); }, image.values);
}

}  // namespace pixvem::formats
