#pragma once

#include <filesystem>

#include "image/formats/input_file.hpp"
#include "image/formats/source.hpp"

/// Encodings in which a page is only found by decoding those before it.
namespace pixvem::formats {

class SequentialSource : public Source {
 public:
  Rescale read_page(std::int64_t index, std::span<std::byte> page) final;

 protected:
  /// Is called for every page in turn.
  virtual void decode_page(std::int64_t index, std::span<std::byte> page) = 0;
  /// Follows the last page. Throws if the end of the data shows damage.
  virtual void verify_end() {}

 private:
  std::int64_t next_ = 0;
};

/// A stretch of a file.
struct FileBlock {
  std::filesystem::path file;
  std::int64_t start;
  std::int64_t size;
};

/// Bytes that are coded as runs of one value.
class RunLengthSource : public SequentialSource {
 protected:
  struct Run {
    std::byte value;
    int length;
  };

  RunLengthSource(Header header, const FileBlock& block);

  virtual Run next_run() = 0;
  std::byte next_byte();
  void decode(std::span<std::byte> bytes);

 private:
  void verify_end() final;

  InputFile file_;
  std::int64_t bytes_left_;
  Run run_{};
};

}  // namespace pixvem::formats
