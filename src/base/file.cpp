#include "base/file.hpp"

#include <algorithm>
#include <array>
#include <atomic>
#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <cstring>
#include <fstream>
#include <iterator>
#include <system_error>

#include <unistd.h>

#include "base/error.hpp"

namespace pixvem {

namespace fs = std::filesystem;

namespace {

/// The temporary files that are being written. A signal handler may read nothing but atomics.
std::array<std::atomic<const char*>, 16> partial_files;

class PartialFile {
 public:
  explicit PartialFile(const fs::path& path)
      : slot_(std::ranges::find_if(partial_files, [&](std::atomic<const char*>& slot) {
          const char* empty = nullptr;
          return slot.compare_exchange_strong(empty, path.c_str());
        })) {}
  PartialFile(const PartialFile&) = delete;
  PartialFile& operator=(const PartialFile&) = delete;
  ~PartialFile() {
    if (slot_ != partial_files.end()) {
      *slot_ = nullptr;
    }
  }

 private:
  decltype(partial_files)::iterator slot_;
};

void remove_partial_files_and_end(int signal) {
  for (const std::atomic<const char*>& slot : partial_files) {
    if (const char* path = slot) {
      unlink(path);
    }
  }
  std::signal(signal, SIG_DFL);
  std::raise(signal);
}

}  // namespace

void remove_partial_files_on_signals() {
  for (const int signal : {SIGINT, SIGTERM, SIGHUP}) {
    if (std::signal(signal, remove_partial_files_and_end) == SIG_IGN) {  // as under nohup
      std::signal(signal, SIG_IGN);
    }
  }
}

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
  const PartialFile partial(temporary);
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

void require_writable(const std::filesystem::path& folder) {
  // Permissions do not tell of read-only file systems, so try where the first entry would be made.
  std::error_code ignored;
  std::filesystem::path existing = folder;
  while (existing.has_relative_path() && !exists(symlink_status(existing, ignored))) {
    existing = existing.parent_path();
  }
  std::string probe = (existing / ".pixvem-XXXXXX").string();
  if (mkdtemp(probe.data()) == nullptr) {
    const std::string cause = std::generic_category().message(errno);
    throw InputError("cannot write into the folder {}: {}", folder.string(), cause);
  }
  std::filesystem::remove(probe, ignored);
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
