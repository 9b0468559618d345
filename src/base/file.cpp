#include "base/file.hpp"

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <fstream>
#include <system_error>

#include <unistd.h>

#include "base/error.hpp"

namespace pixvem {

namespace fs = std::filesystem;

std::string read_file(const fs::path& path, std::size_t most) {
  std::error_code ignored;
  if (fs::is_directory(path, ignored)) {
    throw InputError("cannot read {}: it is a folder", path.string());
  }
  std::ifstream stream(path, std::ios::binary);
  std::string bytes;
  for (std::string piece(1 << 16, '\0'); stream && bytes.size() < most;) {
    stream.read(piece.data(), std::min(piece.size(), most - bytes.size()));
    bytes.append(piece, 0, stream.gcount());
  }
  if (!stream && !stream.eof()) {
    throw InputError("cannot read {}: {}", path.string(), std::strerror(errno));
  }
  return bytes;
}

void replace_file(const fs::path& path, const std::function<void(const fs::path&)>& write) {
  std::error_code error;
  if (path.has_parent_path()) {
    fs::create_directory(path.parent_path(), error);
    if (error) {
      throw InputError("cannot make the folder {}: {}", path.parent_path().string(),
                       error.message());
    }
  }
  const fs::path temporary =
      path.parent_path() / fmt::format(".{}.{}.part", path.filename().string(), getpid());
  try {
    write(temporary);
    fs::rename(temporary, path, error);
    if (error) {
      throw InputError("cannot write {}: {}", path.string(), error.message());
    }
  } catch (...) {
    fs::remove(temporary, error);
    throw;
  }
}

void stream_to_file(const fs::path& path, const std::function<void(std::ostream&)>& write) {
  replace_file(path, [&](const fs::path& temporary) {
    std::ofstream stream(temporary, std::ios::binary);
    write(stream);
    stream.close();
    if (!stream) {
      throw InputError("cannot write {}: {}", path.string(), std::strerror(errno));
    }
  });
}

void write_file(const fs::path& path, std::string_view contents) {
  stream_to_file(path, [&](std::ostream& stream) { stream << contents; });
}

}  // namespace pixvem
