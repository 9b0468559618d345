#include "image/vector_image.hpp"

#include <fmt/ranges.h>

#include "base/error.hpp"
#include "base/memory_budget.hpp"
#include "image/formats/array.hpp"
#include "image/formats/input_file.hpp"
#include "image/formats/npy_header.hpp"
#include "image/formats/values.hpp"
#include "image/read.hpp"

namespace pixvem {
namespace {

VectorImage read_npy_vectors(const std::filesystem::path& path) {
  formats::InputFile file(path);
  formats::NpyHeader array =
      formats::read_npy_header([&](std::int64_t count) { return file.read_up_to(count); });
  auto& shape = array.shape;
  if (shape.size() < 3 || shape.size() > 4 || shape.back() < 2 || shape.back() > 3 ||
      array.fortran_order) {
    throw InputError(
        "its array must be in C order and indexed [z, y, x, component] or [y, x, component], but "
        "has the shape ({}){}",
        fmt::join(shape, ", "), array.fortran_order ? " in Fortran order" : "");
  }
  const auto count = static_cast<int>(shape.back());
  formats::Header header;
  const formats::NumpyType type = formats::parse_numpy_type(array.descr);
  header.type = type.sample;
  header.shape = {formats::checked_product({shape.rbegin()[1], count}), shape.rbegin()[2],
                  shape.size() == 4 ? shape.front() : 1};
  MemoryBudget::require(2.0 * header.total_bytes(), "it", "Crop both images first");
  const auto open = [&] {
    return formats::open_array(
        header, {.file = path, .start = file.position(), .byte_order = type.byte_order});
  };
  Image rows{header.shape, {}, {}, {}};
  formats::read_values(*open(), {{0, 0, 0}, header.shape}, open, rows);
  return split_components(rows, count);
}

}  // namespace

VectorImage split_components(const Image& interleaved, int count) {
  const auto [width, ny, nz] = interleaved.shape;
  VectorImage components;
  const auto split = [&]<class T>(const std::vector<T>& values) {
    for (int component = 0; component < count; ++component) {
      std::vector<T> own(values.size() / count);
      for (std::size_t pixel = 0; pixel < own.size(); ++pixel) {
        own[pixel] = values[count * pixel + component];
      }
      components.push_back({{width / count, ny, nz}, {}, std::move(own), {}});
    }
  };
  std::visit(split, interleaved.values);
  return components;
}

VectorImage read_vector_image(std::span<const std::string> files) {
  if (files.size() == 1) {
    try {
      return read_npy_vectors(files.front());
    } catch (const InputError& error) {
      throw InputError("cannot read {} as a .npy file of vectors: {}", files.front(), error.what());
    }
  }
  VectorImage components;
  for (const std::string& file : files) {
    components.push_back(read_image(file));
    if (components.back().shape != components.front().shape) {
      throw InputError("{} and {} differ in shape", files.front(), file);
    }
  }
  return components;
}

}  // namespace pixvem
