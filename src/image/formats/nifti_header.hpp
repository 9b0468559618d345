// The fields of NIfTI 1 and 2 that pixvem reads and writes. Analyze 7.5 has the layout of the
// first.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <string>
#include <string_view>

#include "base/text.hpp"

namespace pixvem::formats {

/// By their codes.
inline const Names nifti_units{"", "m", "mm", "um"};

struct NiftiHeader {
  /// The three rows of a map from indices to the centres of pixels.
  using Affine = std::array<std::array<double, 4>, 3>;

  static constexpr std::int64_t extension_flag_bytes = 4;
  static constexpr std::int64_t size_of(int version) { return version == 1 ? 348 : 540; }

  /// Throws an InputError if there are too few bytes.
  static NiftiHeader read(std::string_view bytes, int version, std::endian byte_order);
  /// In this machine's byte order, with the flag that says that no extension follows.
  std::string bytes() const;

  /// The qform, for pixels of some size.
  Affine qform(const std::array<double, 3>& size) const;
  /// Sets both forms and the pixel size.
  void place(const Affine& affine);

  int version = 1;
  std::array<char, 4> magic{};
  std::array<std::int64_t, 8> dim{};
  std::array<double, 8> pixdim{};  ///< the first is negative if the qform is mirrored
  int datatype = 0;
  int bitpix = 0;
  int intent_code = 0;
  double vox_offset = 0;
  double scl_slope = 0;
  double scl_inter = 0;
  int xyzt_units = 0;
  int qform_code = 0;
  int sform_code = 0;
  std::array<double, 3> quaternion{};  ///< b, c and d
  std::array<double, 3> qoffset{};
  Affine sform{};
};

}  // namespace pixvem::formats
