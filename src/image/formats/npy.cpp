#include <algorithm>

#include "image/formats/array.hpp"
#include "image/formats/formats.hpp"
#include "image/formats/input_file.hpp"
#include "image/formats/npy_header.hpp"
#include "image/formats/stored_array.hpp"

namespace pixvem::formats {

std::unique_ptr<Source> open_numpy_array(const NpyHeader& array, const OpenStored& open_stored) {
  const NumpyType type = parse_numpy_type(array.descr);
  Header header;
  header.format = "NumPy";
  header.type = type.sample;
  header.meaning = type.boolean ? "booleans" : "";

  auto extents = array.shape;
  std::ranges::reverse(extents);
  while (extents.size() > 3 && extents.front() == 1) {  // one component
    extents.erase(extents.begin());
  }
  header.set_array_extents(extents);

  if (!array.fortran_order) {
    return open_stored(std::move(header), type.byte_order);
  }
  if (header.channels > 1) {
    throw InputError("RGB pixels in Fortran order are not supported: save them in C order");
  }
  std::ranges::reverse(header.shape);  // z runs fastest
  return reorder_axes(open_stored(std::move(header), type.byte_order), {2, 1, 0});
}

std::unique_ptr<Source> open_npy(const Path& path) {
  InputFile file(path);
  const NpyHeader array =
      read_npy_header([&](std::int64_t count) { return file.read_up_to(count); });
  return open_numpy_array(array, [&](Header header, std::endian byte_order) {
    return open_array(std::move(header),
                      {.file = path, .start = file.position(), .byte_order = byte_order});
  });
}

}  // namespace pixvem::formats
