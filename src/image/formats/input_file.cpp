#include "image/formats/input_file.hpp"

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <system_error>

#include "base/error.hpp"
#include "base/input_log.hpp"

namespace pixvem::formats {

InputFile::InputFile(const std::filesystem::path& path) {
  std::error_code error;
  if (!std::filesystem::is_regular_file(path, error)) {  // opening a pipe would block
    throw InputError("{}", error ? error.message() : "it is not a regular file");
  }
  size_ = static_cast<std::int64_t>(std::filesystem::file_size(path, error));
  file_.reset(std::fopen(path.c_str(), "rb"));
  if (!file_ || error) {
    throw InputError("{}", std::strerror(errno));
  }
  InputLog::note(path);
}

void InputFile::seek(std::int64_t offset) {
  if (offset < 0 || offset > size_ || std::fseek(file_.get(), offset, SEEK_SET) != 0) {
    throw InputError("it is truncated or corrupt: it has no byte {}", offset);
  }
}

void InputFile::read(std::span<std::byte> bytes) {
  if (std::fread(bytes.data(), 1, bytes.size(), file_.get()) != bytes.size()) {
    throw InputError("it is truncated");
  }
}

std::string InputFile::read_up_to(std::int64_t count) {
  std::string bytes(std::min(count, size_), '\0');
  bytes.resize(std::fread(bytes.data(), 1, bytes.size(), file_.get()));
  return bytes;
}

}  // namespace pixvem::formats
