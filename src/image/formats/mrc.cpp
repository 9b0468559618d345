#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>

#include "base/text.hpp"
#include "image/formats/array.hpp"
#include "image/formats/formats.hpp"
#include "image/formats/input_file.hpp"
#include "image/formats/numbers.hpp"
#include "image/formats/stored_array.hpp"

namespace pixvem::formats {
namespace {

/// The words of 4 bytes that start an MRC file, numbered from 1 as in the MRC2014 standard.
class MrcHeader {
 public:
  enum Word {
    shape = 1,
    mode = 4,
    start = 5,
    samples = 8,
    cell_lengths = 11,
    cell_angles = 14,
    axis_order = 17,
    space_group = 23,
    extension_bytes = 24,
    imod_stamp = 39,
    imod_flags = 40,
    origin = 50
  };
  static constexpr std::size_t size = 1024;

  /// Many programs write a wrong machine stamp, but these small numbers show the byte order.
  explicit MrcHeader(std::string_view bytes) : bytes_(bytes) {
    if (((integer(mode) | integer(axis_order)) & ~0xFFFF) != 0) {
      byte_order_ = std::endian::big;
    }
  }

  std::endian byte_order() const { return byte_order_; }

  std::int64_t integer(int word) const {
    return number_at<std::int32_t>(bytes_, 4 * (word - 1), byte_order_);
  }

  double real(int word) const {
    return text::as_written(number_at<float>(bytes_, 4 * (word - 1), byte_order_));
  }

  /// Whether x, y and z run along columns, rows and sections in some order.
  bool has_axes() const { return std::ranges::is_permutation(order(), Shape{1, 2, 3}); }

  /// For x, y and z: 0 if it runs along columns, 1 along rows, 2 along sections.
  std::array<int, 3> stored_axes() const {
    std::array axes{0, 1, 2};
    if (has_axes()) {
      std::ranges::sort(axes, {}, [&](int stored) { return order()[stored]; });
    } else if (order() != Shape{}) {
      throw InputError("its MRC header is corrupt: it gives no order of the axes");
    }
    return axes;
  }

 private:
  Shape order() const {
    return {integer(axis_order), integer(axis_order + 1), integer(axis_order + 2)};
  }

  std::string_view bytes_;
  std::endian byte_order_ = std::endian::little;
};

void read_mode(const MrcHeader& mrc, Header& header) {
  constexpr int rgb = 16;
  static const std::map<std::int64_t, SampleType> types{
      {0, SampleType::of<std::int8_t>()}, {1, SampleType::of<std::int16_t>()},
      {2, SampleType::of<float>()},       {6, SampleType::of<std::uint16_t>()},
      {12, {SampleType::real, 2}},        {rgb, SampleType::of<std::uint8_t>()}};
  const std::int64_t mode = mrc.integer(MrcHeader::mode);
  if (!types.contains(mode)) {
    throw InputError("its MRC mode is {}: complex and 4-bit pixels are not supported", mode);
  }
  header.type = types.at(mode);
  header.channels = mode == rgb ? 3 : 1;
  constexpr std::int64_t imod = 1146047817;  // whose bytes have no sign unless it flags them
  if (mode == 0 && mrc.integer(MrcHeader::imod_stamp) == imod &&
      (mrc.integer(MrcHeader::imod_flags) & 1) == 0) {
    header.type = SampleType::of<std::uint8_t>();
  }
}

/// The edges of a crystal's cell, of length 1: a lies along x, and b in the xy plane.
std::array<std::array<double, 3>, 3> cell_axes(const MrcHeader& mrc) {
  const auto cosine = [&](int angle) {
    const double degrees = mrc.real(MrcHeader::cell_angles + angle);
    return degrees == 0 ? 0 : std::sin((90 - degrees) * std::numbers::pi / 180);
  };
  const double b_x = cosine(2);
  const double b_y = std::sqrt(1 - b_x * b_x);
  const double c_x = cosine(1);
  const double c_y = (cosine(0) - c_x * b_x) / b_y;
  return {{{1, 0, 0}, {b_x, b_y, 0}, {c_x, c_y, std::sqrt(1 - c_x * c_x - c_y * c_y)}}};
}

/// The first pixel is centred on the origin. If that is 0, its index in the cell places it.
void place_in_cell(const MrcHeader& mrc, Header& header) {
  const auto length = [&](int axis) { return mrc.real(MrcHeader::cell_lengths + axis); };
  const auto samples = [&](int axis) { return mrc.integer(MrcHeader::samples + axis); };
  const auto has_size = [&](int axis) { return length(axis) != 0 && samples(axis) != 0; };
  if (!has_size(0) || !has_size(1)) {
    return;
  }
  header.unit = "angstrom";
  const auto edges = cell_axes(mrc);
  std::array<double, 3> origin{};
  std::array<double, 3> by_index{};
  for (int axis = 0; axis < 3; ++axis) {
    header.set_step(axis, edges[axis]);
    double& size = header.placement.pixel_size[axis];
    if (has_size(axis)) {
      size = text::as_written(static_cast<float>(length(axis) / samples(axis)));
    } else {
      header.assume_cubic_voxels();
    }
    origin[axis] = mrc.real(MrcHeader::origin + axis);
    const std::int64_t index = mrc.integer(MrcHeader::start + mrc.stored_axes()[axis]);
    for (int row = 0; row < 3; ++row) {
      by_index[row] += index * size * edges[axis][row];
    }
  }
  header.set_first_centre(origin == std::array<double, 3>{} ? by_index : origin);
}

}  // namespace

bool is_mrc(std::string_view start) {
  if (start.size() < MrcHeader::size) {
    return false;
  }
  // Files from before 2000 have no stamp.
  const MrcHeader mrc(start);
  const auto is_within = [&](int word, std::int64_t least, std::int64_t greatest) {
    return mrc.integer(word) >= least && mrc.integer(word) <= greatest;
  };
  constexpr std::int64_t max_extent = 1 << 16;
  return (start.substr(208, 3) == "MAP" || mrc.has_axes()) && is_within(MrcHeader::mode, 0, 101) &&
         is_within(MrcHeader::shape, 2, max_extent) &&
         is_within(MrcHeader::shape + 1, 2, max_extent);
}

std::unique_ptr<Source> open_mrc(const Path& path) {
  ArrayLayout layout{path};
  std::string start = InputFile(path).read_up_to(MrcHeader::size);
  layout.deflated = !is_mrc(start);
  if (layout.deflated) {
    start = inflate_start(path, MrcHeader::size);
  }
  const MrcHeader mrc(start);
  layout.byte_order = mrc.byte_order();
  const std::int64_t extension = mrc.integer(MrcHeader::extension_bytes);
  if (extension < 0) {
    throw InputError("its MRC header is corrupt");
  }
  layout.skip = static_cast<std::int64_t>(MrcHeader::size) + extension;

  Header header;
  header.format = "MRC";
  for (int axis = 0; axis < 3; ++axis) {
    header.shape[axis] = mrc.integer(MrcHeader::shape + axis);
  }
  constexpr int first_group_of_stacks = 401;
  if (mrc.integer(MrcHeader::space_group) >= first_group_of_stacks &&
      mrc.integer(MrcHeader::samples + 2) != header.shape[2]) {
    throw InputError("it is a stack of volumes: save one 2D or 3D image");
  }
  read_mode(mrc, header);
  place_in_cell(mrc, header);
  return reorder_axes(open_array(std::move(header), layout), mrc.stored_axes());
}

}  // namespace pixvem::formats
