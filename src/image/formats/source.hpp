#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <type_traits>
#include <vector>

#include "image/image.hpp"

/// What the readers of all formats share. A reader parses a header and decodes pages; the size
/// limit, crops and colours are left to read_image. Its errors do not name the file.
namespace pixvem::formats {

/// How a file stores one number.
struct SampleType {
  enum Kind : char { unsigned_integer = 'u', signed_integer = 'i', real = 'f' };
  Kind kind = unsigned_integer;
  int bytes = 1;

  template <class T>
  static constexpr SampleType of() {
    if constexpr (std::is_floating_point_v<T>) {
      return {real, sizeof(T)};
    } else {
      return {std::is_signed_v<T> ? signed_integer : unsigned_integer, sizeof(T)};
    }
  }

  /// "uint8" and the like.
  std::string name() const;
  bool operator==(const SampleType&) const = default;
};

/// The value that a stored number stands for is slope * stored + intercept.
struct Rescale {
  double slope = 1;
  double intercept = 0;

  bool operator==(const Rescale&) const = default;
};

/// The red, green, blue and alpha of each index.
using Palette = std::vector<std::array<std::uint8_t, 4>>;

struct Header {
  std::string format;
  Shape shape{1, 1, 1};
  SampleType type;
  int channels = 1;  ///< 1 grey, 2 grey and alpha, 3 RGB, 4 RGB and alpha
  /// What the values are, if not plain numbers: "palette indices".
  std::string meaning;
  std::vector<Palette> palettes;  ///< none, one for all pages, or one for each
  bool lossy = false;             ///< compressed by JPEG or the like
  bool may_have_data_bar = false;
  bool lists_its_files = false;  ///< the other files of the image are named in this one
  Placement placement;
  std::string unit;
  std::vector<std::string> notes;
  std::vector<std::string> warnings;
  std::vector<std::string> pixel_size_doubts;  ///< warnings, unless the user gives the pixel size

  /// These throw if an extent is not positive, or the count overflows.
  std::int64_t page_bytes() const;
  std::int64_t total_bytes() const;

  /// Sets the origin from the centre of the first pixel, once the steps are set. In a space of two
  /// dimensions, z is left at 0.
  void set_first_centre(const std::array<double, 3>& centre, int space_dimension = 3);
  /// Sets the shape from extents with x first. Throws if it takes more than three axes.
  void set_extents(std::span<const std::int64_t> extents);
  /// The same for an array of a known type, in which red, green and blue may be the first axis.
  void set_array_extents(std::span<const std::int64_t> extents);
  /// Sets the pixel size and direction of an axis from the step between two pixels along it.
  void set_step(int axis, const std::array<double, 3>& step);
  /// The unit normal of a page, from the steps along x and y.
  std::array<double, 3> normal() const;
  /// Converts the pixel sizes from a unit for each axis to that of x. An empty one is that of x.
  void set_units(const std::array<std::string, 3>& units);
  /// For a stack whose file gives no slice spacing: takes it to be the pixel size along x.
  void assume_cubic_voxels();
};

using Box = PixelBox;

/// An open image file.
class Source {
 public:
  Source() = default;
  Source(const Source&) = delete;
  Source& operator=(const Source&) = delete;
  virtual ~Source() = default;

  const Header& header() const { return header_; }

  /// Says, before any page is read, that only `box` is wanted. The rest of a page may stay
  /// unfilled.
  virtual void limit_to(const Box& /*box*/) {}

  /// Fills `page` with header().page_bytes() bytes in this machine's byte order, the channels
  /// interleaved. Each call asks for a later page than the one before.
  virtual Rescale read_page(std::int64_t index, std::span<std::byte> page) = 0;

 protected:
  Header header_;
};

/// Memory that is not touched until it is written, so that a false header costs nothing.
class Buffer {
 public:
  explicit Buffer(std::int64_t size)
      : size_(size), bytes_(std::make_unique_for_overwrite<Bytes>(size)) {}

  std::span<std::byte> span() const { return {bytes_.get(), size_}; }

 private:
  using Bytes = std::byte[];  // NOLINT(modernize-avoid-c-arrays)
  std::size_t size_;
  std::unique_ptr<Bytes> bytes_;
};

/// The product of positive extents. Throws if it is beyond any image.
std::int64_t checked_product(std::initializer_list<std::int64_t> extents);

/// The factors that turn lengths along each axis into the unit of x. Throws if there is none.
std::array<double, 3> factors_to_first_unit(const std::array<std::string, 3>& units);

/// Deflate's greatest ratio of compression.
inline constexpr double deflate_ratio = 1032;
/// A generous bound for JPEG, where a block of 64 pixels takes a bit or more.
inline constexpr double jpeg_ratio = 4096;

/// Throws unless `available` bytes, compressed by at most `ratio`, can hold `needed` bytes.
void require_bytes(const Header& header, std::int64_t needed, std::int64_t available,
                   double ratio = 1);

/// Whether `dpi` is a usual setting for screens and printers, which says nothing of the specimen.
bool is_usual_dpi(double dpi);

/// No image of a specimen this coarse is calibrated in dots per inch.
inline constexpr double max_print_dpi = 2400.5;

/// Records that a resolution tag is left unused.
void note_ignored_dpi(Header& header, double x_dpi, double y_dpi);

/// The number in at most four bytes, the lowest first.
std::uint32_t little_endian(std::span<const std::byte> bytes);

/// Reverses the bytes of each sample.
void swap_bytes(std::span<std::byte> samples, int sample_bytes);

}  // namespace pixvem::formats
