#include "base/input_log.hpp"

#include <algorithm>
#include <fstream>
#include <string>
#include <utility>
#include <vector>

#include <sys/stat.h>

#include "base/error.hpp"
#include "base/ranks.hpp"

namespace pixvem {
namespace {

thread_local InputLog* innermost_log = nullptr;

std::size_t digest_of(std::string_view bytes) {
  return std::hash<std::string_view>()(bytes);
}

/// The same on all ranks that share a file system. It takes no reading.
std::size_t identity_digest(const std::filesystem::path& file) {
  struct stat status {};
  stat(file.c_str(), &status);
  return digest_of(fmt::format("{} {} {} {}", status.st_ino, status.st_size, status.st_mtim.tv_sec,
                               status.st_mtim.tv_nsec));
}

std::size_t contents_digest(const std::filesystem::path& file) {
  std::ifstream stream(file, std::ios::binary);
  std::string piece(1 << 20, '\0');
  std::size_t digest = 0;
  while (stream.read(piece.data(), std::ssize(piece)).gcount() > 0) {
    digest = 31 * digest + digest_of(std::string_view(piece).substr(0, stream.gcount()));
  }
  return digest;
}

InputPaths files_among(const InputPaths& inputs) {
  InputPaths files;
  for (const std::filesystem::path& input : inputs) {
    if (!is_directory(input)) {
      files.insert(input);
      continue;
    }
    for (const auto& entry : std::filesystem::recursive_directory_iterator(input)) {
      if (entry.is_regular_file()) {
        files.insert(entry);
      }
    }
  }
  return files;
}

/// The lowest rank whose value is not that of rank 0, or else 0.
int first_rank_to_differ(std::size_t own) {
  const std::vector<std::size_t> all = ranks::gather(std::vector{own});
  const auto other = std::ranges::find_if(all, [&](std::size_t value) { return value != all[0]; });
  return other == all.end() ? 0 : static_cast<int>(other - all.begin());
}

}  // namespace

InputLog::InputLog() : outer_(std::exchange(innermost_log, this)) {}

InputLog::~InputLog() {
  innermost_log = outer_;
}

void InputLog::note(const std::filesystem::path& file) {
  for (InputLog* log = innermost_log; log != nullptr; log = log->outer_) {
    log->paths_.insert(absolute(file));
  }
}

void require_same_on_all_ranks(std::string_view settings, const InputPaths& inputs) {
  if (ranks::count() == 1) {
    return;
  }
  if (const int rank = first_rank_to_differ(digest_of(settings))) {
    throw InputError(
        "the ranks see different problems: rank {} has another problem file or other arguments "
        "than rank 0",
        rank);
  }
  const InputPaths files = files_among(inputs);
  if (const int rank = first_rank_to_differ(files.size())) {
    throw InputError("the ranks see different files: rank {} does not find the {} of rank 0", rank,
                     files.size());
  }
  for (const std::filesystem::path& file : files) {
    if (first_rank_to_differ(identity_digest(file)) == 0) {
      continue;
    }
    if (const int rank = first_rank_to_differ(contents_digest(file))) {
      throw InputError("the ranks see different files: on rank {}, {} has other contents", rank,
                       file.string());
    }
  }
}

}  // namespace pixvem
