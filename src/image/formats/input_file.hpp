#pragma once

#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <filesystem>
#include <memory>
#include <span>
#include <string>

namespace pixvem::formats {

/// A regular file, open for reading. Every failure is an InputError.
class InputFile {
 public:
  explicit InputFile(const std::filesystem::path& path);

  std::int64_t size() const { return size_; }
  std::FILE* handle() const { return file_.get(); }

  std::int64_t position() const { return std::ftell(handle()); }
  void seek(std::int64_t offset);
  /// Fills all of `bytes`.
  void read(std::span<std::byte> bytes);
  std::string read_up_to(std::int64_t count);

 private:
  struct Close {
    void operator()(std::FILE* file) const { std::fclose(file); }
  };
  std::unique_ptr<std::FILE, Close> file_;
  std::int64_t size_ = 0;
};

}  // namespace pixvem::formats
