// Any input must give a whole image or an InputError. An input is the line
// "path|crop|shape|dtype", and then each file as "\n@@name\n" and its contents.

#include <algorithm>
#include <cstdlib>
#include <fstream>

#include <unistd.h>

#include "base/error.hpp"
#include "base/text.hpp"
#include "image/read.hpp"

namespace pixvem {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view file_mark = "\n@@";

bool stays_in_folder(std::string_view name) {
  return name.size() < 100 && !name.starts_with('/') && name.find("..") == std::string_view::npos;
}

void unpack(std::string_view files, const fs::path& folder) {
  while (files.starts_with(file_mark)) {
    const std::string_view name = text::between(files, file_mark, '\n');
    files.remove_prefix(std::min(file_mark.size() + name.size() + 1, files.size()));
    const std::string_view contents = files.substr(0, files.find(file_mark));
    files.remove_prefix(contents.size());
    if (stays_in_folder(name)) {
      std::error_code ignored;
      fs::create_directories((folder / name).parent_path(), ignored);
      std::ofstream(folder / name, std::ios::binary) << contents;
    }
  }
}

bool is_whole(const Image& image) {
  const auto count = std::visit([](const auto& all) { return std::ssize(all); }, image.values);
  return count == pixel_count(image.shape) && std::ranges::min(image.placement.pixel_size) > 0;
}

void read_input(std::string_view input) {
  const std::string_view line = input.substr(0, input.find('\n'));
  const auto fields = text::split(line, '|');
  if (fields.size() != 4 || !stays_in_folder(fields[0])) {
    return;
  }
  ReadOptions options;
  options.crop = fields[1];
  options.shape = fields[2];
  options.dtype = fields[3];
  options.max_pixels = 1 << 20;
  const fs::path folder = fs::temp_directory_path() / fmt::format("pixvem_fuzz_{}", getpid());
  unpack(input.substr(line.size()), folder);
  try {
    if (!is_whole(read_image(folder / fields[0], options))) {
      std::abort();
    }
  } catch (const InputError&) {  // NOLINT(bugprone-empty-catch): a refusal is a right answer
  }
  fs::remove_all(folder);
}

}  // namespace
}  // namespace pixvem

extern "C" __attribute__((visibility("default"))) int LLVMFuzzerTestOneInput(const char* data,
                                                                             std::size_t size) {
  pixvem::read_input({data, size});
  return 0;
}
