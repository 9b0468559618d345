#pragma once

#include <set>

#include "image/image.hpp"

namespace pixvem::formats {

/// What the channels of an image hold, which decides how they become one value.
class ChannelSurvey {
 public:
  /// 2 is grey and alpha, 3 RGB, and 4 RGB and alpha.
  explicit ChannelSurvey(int channels) : channels_(channels) {}

  /// Takes in the interleaved samples of a part of the image.
  void add(const Image::Values& samples);

  /// Turns the samples of `image`, which were added, into one value for each pixel, and notes how.
  void merge(bool lossy, Image& image) const;

 private:
  template <class T>
  void add(const std::vector<T>& samples);
  template <class T>
  Image::Values merge(const std::vector<T>& samples, bool lossy, Image& image) const;

  int channels_;
  std::vector<double> first_pixel_;
  bool colour_varies_ = false;
  bool alpha_varies_ = false;
  bool grey_ = true;
  std::set<std::uint32_t> colours_;  ///< of 8 bits, until they are too many for labels
};

}  // namespace pixvem::formats
