#include "image/formats/formats.hpp"

#include "base/error.hpp"
#include "image/formats/input_file.hpp"

namespace pixvem::formats {

std::unique_ptr<Source> open_source(const Path& path, const ReadOptions& /*options*/) {
  const std::string start = InputFile(path).read_up_to(4);
  if (start == "\x89PNG") {
    return open_png(path);
  }
  if (start.starts_with("II") || start.starts_with("MM")) {
    return open_tiff(path);
  }
  throw InputError("it is not an image of a known format");
}

}  // namespace pixvem::formats
