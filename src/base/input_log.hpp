#pragma once

#include <filesystem>
#include <set>
#include <string_view>

namespace pixvem {

using InputPaths = std::set<std::filesystem::path>;

/// Collects the files that this thread opens as input while it lives. Logs may be nested.
class InputLog {
 public:
  InputLog();
  InputLog(const InputLog&) = delete;
  InputLog& operator=(const InputLog&) = delete;
  ~InputLog();

  /// Whatever opens an input calls this. It may be a folder of chunks.
  static void note(const std::filesystem::path& file);

  /// They are absolute.
  const InputPaths& paths() const { return paths_; }

 private:
  InputPaths paths_;
  InputLog* outer_;
};

/// Throws an InputError on all ranks unless they have the same settings, and their files the same
/// contents. The files' names may differ, as those of copies on local disks do.
void require_same_on_all_ranks(std::string_view settings, const InputPaths& inputs);

}  // namespace pixvem
