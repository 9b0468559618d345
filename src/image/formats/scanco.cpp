#include <algorithm>
#include <map>

#include "base/text.hpp"
#include "image/formats/array.hpp"
#include "image/formats/formats.hpp"
#include "image/formats/numbers.hpp"
#include "image/formats/sequential.hpp"

namespace pixvem::formats {
namespace {

/// The F_floating of a VAX: IEEE's bits for four times the number, the high 16 of them first.
float from_vax(std::uint32_t bits) {
  return std::bit_cast<float>(std::rotl(bits, 16)) / 4;
}

enum class AimCoding { plain, vax_floats, bits, runs, binary_runs };

struct AimType {
  SampleType sample;
  AimCoding coding = AimCoding::plain;
};

AimType aim_type(std::uint32_t code) {
  static const std::map<std::uint32_t, AimType> types{
      {0x010001, {SampleType::of<std::int8_t>()}},
      {0x0D0001, {SampleType::of<std::uint8_t>()}},
      {0x160001, {SampleType::of<std::uint8_t>()}},
      {0x020002, {SampleType::of<std::int16_t>()}},
      {0x170002, {SampleType::of<std::uint16_t>()}},
      {0x030004, {SampleType::of<std::int32_t>()}},
      {0x1A0004, {SampleType::of<float>()}},
      {0x040004, {SampleType::of<float>(), AimCoding::vax_floats}},
      {0x060001, {SampleType::of<std::int8_t>(), AimCoding::bits}},
      {0x080002, {SampleType::of<std::int8_t>(), AimCoding::runs}},
      {0x150001, {SampleType::of<std::int8_t>(), AimCoding::binary_runs}}};
  if (!types.contains(code)) {
    throw InputError("its AIM type {:#x} is not supported", code);
  }
  return types.at(code);
}

/// The file lists the sizes of its blocks: the list itself, a header, a log and the data. Integers
/// have 4 bytes in version 020, and 8 in 030.
struct AimFile {
  Header header;
  AimCoding coding;
  Shape margin{};  ///< the pixels at each side that filters have left without valid data
  FileBlock data;
  int integer_bytes;

  explicit AimFile(const Path& path) : data{path, 0, 0} {
    InputFile file(path);
    const std::string start = file.read_up_to(512);
    const bool wide = start.starts_with("AIMDATA_V030");
    integer_bytes = wide ? 8 : 4;
    const auto integer = [&](std::size_t first, int index) -> std::int64_t {
      return wide ? number_at<std::int64_t>(start, first + 8 * index)
                  : number_at<std::int32_t>(start, first + 4 * index);
    };
    const std::size_t list = wide ? 16 : 0;
    data.start = static_cast<std::int64_t>(list);
    for (int block = 0; block < 4; ++block) {
      data.start += data.size;
      data.size = integer(list, block);
      if (data.size < 0 || data.size > file.size() - data.start) {
        throw InputError("it is truncated or corrupt: its blocks end after the file does");
      }
    }
    const std::size_t type_at = list + integer(list, 0) + (wide ? 12 : 20);
    const AimType type = aim_type(number_at<std::uint32_t>(start, type_at));
    header.format = "Scanco AIM";
    header.unit = "mm";
    header.type = type.sample;
    coding = type.coding;
    // Eight triples follow: the position, the shape, the margin, four more, and the pixel size.
    const std::size_t triples = type_at + 4;
    for (int axis = 0; axis < 3; ++axis) {
      header.shape[axis] = integer(triples, 3 + axis);
      margin[axis] = integer(triples, 6 + axis);
      const std::int64_t size = integer(triples, 21 + axis);
      header.placement.pixel_size[axis] = wide ? size / 1e6 : text::as_written(from_vax(size));
      header.placement.origin[axis] = integer(triples, axis) * header.placement.pixel_size[axis];
    }
    header.total_bytes();  // throws for a shape that cannot be
    for (int axis = 0; axis < 3; ++axis) {
      if (margin[axis] < 0 || margin[axis] > header.shape[axis] / 2) {
        throw InputError("it is corrupt: its margin of {} does not fit in it", margin[axis]);
      }
    }
    if (margin != Shape{}) {
      header.notes.push_back(
          fmt::format("the file marks a margin as invalid; --crop {}:{},{}:{},{}:{} leaves it out",
                      margin[0], header.shape[0] - margin[0], margin[1],
                      header.shape[1] - margin[1], margin[2], header.shape[2] - margin[2]));
    }
  }
};

/// Runs are pairs of a value and a length. Binary runs are lengths alone, of two values in turn,
/// where 255 is 254 pixels with no turn after them. Neither codes the margin, which is 0.
class AimRuns final : public RunLengthSource {
 public:
  explicit AimRuns(const AimFile& file)
      : RunLengthSource(file.header, file.data),
        binary_(file.coding == AimCoding::binary_runs),
        margin_(file.margin) {
    for (int i = 0; i < file.integer_bytes; ++i) {  // the size of the block, once more
      next_byte();
    }
    if (binary_) {
      values_ = {next_byte(), next_byte()};
    }
  }

 private:
  Run next_run() override {
    const std::byte value = binary_ ? values_[0] : next_byte();
    const int length = std::to_integer<int>(next_byte());
    if (length < 255) {
      std::swap(values_[0], values_[1]);
    }
    return {value, binary_ ? std::min(length, 254) : length};
  }

  void decode_page(std::int64_t index, std::span<std::byte> page) override {
    const auto [nx, ny, nz] = header_.shape;
    std::ranges::fill(page, std::byte{});
    if (index >= margin_[2] && index < nz - margin_[2]) {
      for (std::int64_t j = margin_[1]; j < ny - margin_[1]; ++j) {
        decode(page.subspan(j * nx + margin_[0], nx - 2 * margin_[0]));
      }
    }
  }

  bool binary_;
  Shape margin_;
  std::array<std::byte, 2> values_{};
};

/// A byte holds a cube of 2 x 2 x 2 pixels. The last is the value of the pixels that are set.
class AimBits final : public Source {
 public:
  explicit AimBits(const AimFile& file) : file_(file.data.file), start_(file.data.start) {
    header_ = file.header;
    std::ranges::transform(header_.shape, cubes_.begin(), [](auto n) { return (n + 1) / 2; });
    require_bytes(header_, pixel_count(cubes_) + 1, file.data.size);
    file_.seek(start_ + pixel_count(cubes_));
    file_.read({&value_, 1});
  }

  Rescale read_page(std::int64_t k, std::span<std::byte> page) override {
    std::vector<std::byte> layer(cubes_[0] * cubes_[1]);
    file_.seek(start_ + k / 2 * std::ssize(layer));
    file_.read(layer);
    auto pixel = page.begin();
    for (std::int64_t j = 0; j < header_.shape[1]; ++j) {
      for (std::int64_t i = 0; i < header_.shape[0]; ++i) {
        const int cube = std::to_integer<int>(layer[i / 2 + j / 2 * cubes_[0]]);
        *pixel++ = (cube >> (i % 2 + j % 2 * 2 + k % 2 * 4) & 1) != 0 ? value_ : std::byte{};
      }
    }
    return {};
  }

 private:
  InputFile file_;
  std::int64_t start_;
  Shape cubes_{};
  std::byte value_{};
};

class VaxFloats final : public Source {
 public:
  explicit VaxFloats(std::unique_ptr<Source> stored) : stored_(std::move(stored)) {
    header_ = stored_->header();
  }

  Rescale read_page(std::int64_t index, std::span<std::byte> page) override {
    stored_->read_page(index, page);
    for (float& pixel : std::span(reinterpret_cast<float*>(page.data()), page.size() / 4)) {
      pixel = from_vax(std::bit_cast<std::uint32_t>(pixel));
    }
    return {};
  }

 private:
  std::unique_ptr<Source> stored_;
};

}  // namespace

std::unique_ptr<Source> open_aim(const Path& path) {
  const AimFile file(path);
  if (file.coding == AimCoding::runs || file.coding == AimCoding::binary_runs) {
    return std::make_unique<AimRuns>(file);
  }
  if (file.coding == AimCoding::bits) {
    return std::make_unique<AimBits>(file);
  }
  require_bytes(file.header, file.header.total_bytes(), file.data.size);
  auto stored = open_array(file.header, {path, file.data.start});
  if (file.coding == AimCoding::vax_floats) {
    return std::make_unique<VaxFloats>(std::move(stored));
  }
  return stored;
}

std::unique_ptr<Source> open_isq(const Path& path) {
  constexpr std::int64_t block_bytes = 512;
  const std::string start = InputFile(path).read_up_to(block_bytes);
  const auto integer = [&](int offset) -> std::int64_t {
    return number_at<std::int32_t>(start, offset);
  };
  constexpr int reconstruction = 3;
  if (integer(16) != reconstruction) {
    throw InputError("it is a Scanco file of type {}, such as projections, and not an ISQ",
                     integer(16));
  }
  Header header;
  header.format = "Scanco ISQ";
  header.unit = "mm";
  header.type = SampleType::of<std::int16_t>();
  header.shape = {integer(44), integer(48), integer(52)};
  header.total_bytes();  // throws for a shape that cannot be
  // The extents in micrometres are more exact than the slice thickness, which is rounded.
  for (int axis = 0; axis < 3; ++axis) {
    header.placement.pixel_size[axis] = integer(56 + 4 * axis) / (1e3 * header.shape[axis]);
  }
  if (integer(64) == 0) {
    header.assume_cubic_voxels();
  }
  if (integer(88) > 0) {
    header.meaning = fmt::format("{} times the attenuation per cm", integer(88));
  }
  if (integer(508) < 0) {
    throw InputError("its ISQ header is corrupt");
  }
  return open_array(std::move(header), {path, (1 + integer(508)) * block_bytes});
}

}  // namespace pixvem::formats
