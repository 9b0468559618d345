#pragma once

#include <array>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "image/formats/source.hpp"

/// Arrays of any rank and axis order, of which any box can be read, and their pages as an image.
namespace pixvem::formats {

/// One number for each axis of an array. The last axis runs fastest.
using Extents = std::vector<std::int64_t>;

struct Region {
  Extents start;
  Extents count;
};

/// Its count is not positive along an axis where they do not meet.
Region overlap_of(const Region& a, Region b);

/// The product of positive extents and a factor. Throws if it is beyond any image.
std::int64_t checked_volume(const Extents& extents, std::int64_t factor = 1);

/// The steps in bytes along the axes of a packed array.
Extents packed_strides(const Extents& extents, std::int64_t element_bytes);

/// The elements of a region, in memory.
struct StridedBlock {
  Region region;
  const std::byte* first;
  Extents strides;
};

/// Copies what `from` has of the region `to` into `packed`, which holds all of that region.
void copy_overlap(const StridedBlock& from, const Region& to, std::span<std::byte> packed);

struct ArrayForm {
  Extents extents;
  SampleType type;
  int channels = 1;
  Extents chunk{};  ///< of the blocks that are decoded as one; empty if the array is stored plainly
  /// Where the file has them, one for each axis: its name, and the array of its coordinates.
  std::vector<std::string> axis_names{};
  std::vector<std::string> coordinates{};

  std::int64_t element_bytes() const { return std::int64_t{type.bytes} * channels; }
};

class StoredArray {
 public:
  StoredArray() = default;
  StoredArray(const StoredArray&) = delete;
  StoredArray& operator=(const StoredArray&) = delete;
  virtual ~StoredArray() = default;

  /// Fills `packed` in this machine's byte order.
  virtual void read(const Region& region, std::span<std::byte> packed) = 0;

  ArrayForm form;
};

/// An array with the axes that are x, y and z picked out.
struct StoredImage {
  static constexpr int no_axis = -1;

  /// Axes that are named as x, y or z are those. Of the others, x is the fastest. Throws if there
  /// are several channels or times, or more than three axes.
  StoredImage(std::unique_ptr<StoredArray> stored, std::string format);

  std::unique_ptr<StoredArray> array;
  std::array<int, 3> axes{no_axis, no_axis, no_axis};
  int colour_axis = no_axis;  ///< the last, if it runs over red, green and blue
  Header header;
  Rescale rescale{};
};

/// Reads a crop in slabs as thick as the chunks, so that none is decoded twice.
std::unique_ptr<Source> open_slabs(StoredImage image);

/// The image whose x, y and z are the axes `order` of `stored`. The placement stays as it is.
std::unique_ptr<Source> reorder_axes(std::unique_ptr<Source> stored,
                                     const std::array<int, 3>& order);

}  // namespace pixvem::formats
