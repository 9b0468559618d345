#pragma once

#include <vector>

#include <dcmtk/dcmdata/dcfcache.h>
#include <dcmtk/dcmdata/dcpixseq.h>

#include "image/formats/dicom_file.hpp"

namespace pixvem::formats {

/// The frames of one DICOM file, in any transfer syntax. They stay on disk until one is asked for.
class DicomPixels {
 public:
  explicit DicomPixels(const std::filesystem::path& path);

  /// Fills a page of the header that DicomFile::describe gives.
  void read_frame(std::int64_t frame, std::span<std::byte> page);

 private:
  void decode(std::int64_t frame, std::span<std::byte> page);
  void copy_bytes(std::int64_t offset, std::span<std::byte> bytes);
  void read_plain(std::int64_t frame, std::span<std::byte> page);
  void read_bits(std::int64_t frame, std::span<std::byte> page);
  void decode_with_toolkit(std::int64_t frame, std::span<std::byte> page);
  /// The fragments of a frame, joined.
  std::vector<std::byte> compressed_frame(std::int64_t frame);
  void list_fragments();
  void arrange_colours(std::string_view colours, bool planar, std::span<std::byte> page) const;
  /// The bits above BitsStored may hold an overlay, and need not repeat the sign.
  void clear_unused_bits(std::span<std::byte> page);

  DicomFile file_;
  Header stored_;
  LookupTable table_;
  DcmElement& pixels_;
  DcmFileCache cache_;
  std::vector<std::vector<DcmElement*>> fragments_;  ///< of each frame
  std::int64_t next_frame_ = 0;
  Uint32 next_fragment_ = 0;
};

}  // namespace pixvem::formats
