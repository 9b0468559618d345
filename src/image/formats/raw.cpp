#include <algorithm>

#include "base/text.hpp"
#include "image/formats/array.hpp"
#include "image/formats/formats.hpp"
#include "image/formats/input_file.hpp"
#include "image/formats/numbers.hpp"

namespace pixvem::formats {
namespace {

SampleType parse_type(std::string_view name) {
  if (const auto type = sample_type_named(name)) {
    return *type;
  }
  throw InputError(
      "the dtype '{}' is unknown: use uint8 to uint64, int8 to int64 or float16 to float64, with "
      "'be' appended for big-endian data",
      name);
}

}  // namespace

std::unique_ptr<Source> open_raw(const Path& path, const ReadOptions& options) {
  const auto extents = text::to_numbers<std::int64_t>(text::split(options.shape, ','));
  if (extents.size() < 2 || extents.size() > 3 || std::ranges::min(extents) <= 0) {
    throw InputError("the shape of a raw file is NX,NY or NX,NY,NZ, not '{}'", options.shape);
  }
  std::string dtype = options.dtype.empty() ? "uint8" : text::lower_case(options.dtype);
  ArrayLayout layout{path};
  if (dtype.ends_with("be")) {
    layout.byte_order = std::endian::big;
    dtype.resize(dtype.size() - 2);
  }
  Header header;
  header.format = "raw";
  header.set_extents(extents);
  header.type = parse_type(dtype);
  std::int64_t size = InputFile(path).size();
  layout.deflated = size != header.total_bytes() && is_gzipped(path);
  if (layout.deflated) {
    size = inflated_size(path, header.total_bytes());
  }
  if (size != header.total_bytes()) {
    const bool headed = !layout.deflated && detect_format(path) != nullptr;
    throw InputError("it {} {} bytes, but the shape {} of {} takes {}{}",
                     layout.deflated ? "inflates to" : "has", size, options.shape, dtype,
                     header.total_bytes(), headed ? "; it has a header, so it needs no shape" : "");
  }
  return open_array(std::move(header), layout);
}

}  // namespace pixvem::formats
