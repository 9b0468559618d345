#pragma once

#include <cstdint>
#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include <dcmtk/dcmdata/dcfcache.h>
#include <dcmtk/dcmdata/dcfilefo.h>

#include "image/formats/source.hpp"

namespace pixvem::formats {

/// One file. Its pixels stay on disk until a frame is asked for.
class DicomFile {
 public:
  explicit DicomFile(const std::filesystem::path& path);

  /// False for a directory or a report, but true for an image that ends before its pixels.
  bool is_image();
  bool has_frame_groups();
  std::int64_t frame_count();

  /// An enhanced file keeps a tag in the groups of each frame, or in those that all share.
  std::string string(const DcmTagKey& tag, std::int64_t frame = 0);

  /// Empty unless the tag has `count` finite numbers.
  std::vector<double> numbers(const DcmTagKey& tag, std::size_t count, std::int64_t frame = 0);

  double number(const DcmTagKey& tag, double fallback, std::int64_t frame = 0);

  /// The header of one frame, but for its position.
  Header describe();

  void read_frame(std::int64_t frame, const Header& header, std::span<std::byte> page);

 private:
  DcmDataset& data() { return *file_.getDataset(); }

  int word(const DcmTagKey& tag);
  void read_plane(Header& header);
  void decode_frame(DcmElement& pixels, std::int64_t frame, const Header& header,
                    std::span<std::byte> page);
  /// The bits above BitsStored may hold an overlay, and need not repeat the sign.
  void clear_unused_bits(SampleType type, std::span<std::byte> page);

  std::int64_t size_;
  DcmFileFormat file_;
  DcmFileCache cache_;
  std::int64_t next_frame_ = 0;
  Uint32 next_fragment_ = 0;
};

}  // namespace pixvem::formats
