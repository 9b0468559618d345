#pragma once

#include <cstdint>
#include <filesystem>
#include <set>
#include <string>
#include <vector>

#include <dcmtk/dcmdata/dcfilefo.h>

#include "image/formats/source.hpp"

namespace pixvem::formats {

/// A modality's values for the stored numbers from `first` on. Those beyond it get the nearest.
struct LookupTable {
  std::int64_t first = 0;
  std::vector<std::uint16_t> values;
};

/// Up to a padding null.
std::string dicom_text(const OFString& value);

/// Throws unless DCMTK has succeeded.
void require_dicom(const OFCondition& status);

/// The tags of one file.
class DicomFile {
 public:
  explicit DicomFile(const std::filesystem::path& path);

  DcmDataset& data() { return *file_.getDataset(); }
  DcmXfer syntax() { return data().getOriginalXfer(); }
  DcmElement& pixel_data();

  /// False for a directory or a report, but true for an image that ends before its pixels.
  bool is_image();
  bool is_encapsulated();
  bool has_frame_groups();
  std::int64_t frame_count();

  /// An enhanced file keeps a tag in the groups of each frame, or in those that all share.
  std::string string(const DcmTagKey& tag, std::int64_t frame = 0);

  /// Empty unless the tag has `count` finite numbers.
  std::vector<double> numbers(const DcmTagKey& tag, std::size_t count, std::int64_t frame = 0);
  double number(const DcmTagKey& tag, double fallback, std::int64_t frame = 0);
  int word(const DcmTagKey& tag);
  /// The names of the tags that were asked for as numbers, and hold something else.
  const std::set<std::string>& malformed_tags() const { return malformed_tags_; }

  /// The header of one frame as it is stored, but for its position.
  Header describe_stored();
  /// The same after the lookup table.
  Header describe();

  /// Empty if there is none.
  LookupTable lookup_table();
  Rescale rescale(std::int64_t frame);

 private:
  SampleType sample_type();
  void read_plane(Header& header);

  std::int64_t size_;
  DcmFileFormat file_;
  std::set<std::string> malformed_tags_;
};

}  // namespace pixvem::formats
