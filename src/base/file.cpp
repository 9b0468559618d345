#include "base/file.hpp"

#include <cerrno>
#include <cstring>
#include <fstream>
#include <iterator>
#include <system_error>

#include <unistd.h>

#include "base/error.hpp"

namespace pixvem {

namespace fs = std::filesystem;

std::string read_file(const fs::path& path) {
  std::error_code ignored;
  if (fs::is_directory(path, ignored)) {
    throw InputError("cannot read {}: it is a folder", path.string());
  }
  std::ifstream stream(path, std::ios::binary);
  if (!stream) {
    throw InputError("cannot read {}: {}", path.string(), std::strerror(errno));
  }
  return {std::istreambuf_iterator<char>(stream), std::istreambuf_iterator<char>()};
}

void replace_file(const fs::path& path, const std::function<void(const fs::path&)>& write) {
  std::error_code error;
  if (path.has_parent_path()) {
    fs::create_directories(path.parent_path(), error);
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

void write_file(const fs::path& path, std::string_view contents) {
  replace_file(path, [&](const fs::path& temporary) {
    std::ofstream stream(temporary, std::ios::binary);
    stream.write(contents.data(), static_cast<std::streamsize>(contents.size()));
    stream.close();
    if (!stream) {
      throw InputError("cannot write {}: {}", path.string(), std::strerror(errno));
    }
  });
}

}  // namespace pixvem
