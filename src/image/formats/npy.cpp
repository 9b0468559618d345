#include <algorithm>
#include <cstring>

#include "image/formats/array.hpp"
#include "image/formats/formats.hpp"
#include "image/formats/input_file.hpp"
#include "image/formats/npy_header.hpp"

namespace pixvem::formats {
namespace {

/// An array in Fortran order, where z runs fastest. The stored pages are planes of constant x.
class TransposedSource final : public Source {
 public:
  TransposedSource(const Header& header, const ArrayLayout& layout) {
    header_ = header;
    Header stored = header;
    std::ranges::reverse(stored.shape);
    stored_ = open_array(std::move(stored), layout);
  }

  Rescale read_page(std::int64_t index, std::span<std::byte> page) override {
    const auto [nx, ny, nz] = header_.shape;
    const int bytes = header_.type.bytes;
    if (all_.empty()) {
      all_.resize(header_.total_bytes());
      for (std::int64_t i = 0; i < nx; ++i) {
        stored_->read_page(i, std::span(all_).subspan(i * ny * nz * bytes, ny * nz * bytes));
      }
    }
    for (std::int64_t i = 0; i < nx; ++i) {
      for (std::int64_t j = 0; j < ny; ++j) {
        std::memcpy(&page[(i + nx * j) * bytes], &all_[(index + nz * (j + ny * i)) * bytes], bytes);
      }
    }
    return {};
  }

 private:
  std::unique_ptr<Source> stored_;
  std::vector<std::byte> all_;
};

}  // namespace

std::unique_ptr<Source> open_npy(const Path& path) {
  InputFile file(path);
  const NpyHeader array =
      read_npy_header([&](std::int64_t count) { return file.read_up_to(count); });
  const NumpyType type = parse_numpy_type(array.descr);
  Header header;
  header.format = "NumPy";
  header.type = type.sample;
  header.meaning = type.boolean ? "booleans" : "";
  ArrayLayout layout{path, file.position()};
  layout.byte_order = type.byte_order;

  auto extents = array.shape;
  std::ranges::reverse(extents);
  while (extents.size() > 3 && extents.front() == 1) {  // one component
    extents.erase(extents.begin());
  }
  header.set_array_extents(extents);

  if (array.fortran_order) {
    if (header.channels > 1) {
      throw InputError("RGB pixels in Fortran order are not supported: save them in C order");
    }
    return std::make_unique<TransposedSource>(header, layout);
  }
  return open_array(std::move(header), layout);
}

}  // namespace pixvem::formats
