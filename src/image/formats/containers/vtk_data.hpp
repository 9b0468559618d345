#pragma once

#include <filesystem>
#include <memory>
#include <string>

#include <pugixml.hpp>

#include "image/formats/input_file.hpp"
#include "image/formats/source.hpp"

/// The encodings of arrays in VTK's XML formats.
namespace pixvem::formats {

/// The bytes of a DataArray, as they are before any encoding.
class VtkBytes {
 public:
  VtkBytes() = default;
  VtkBytes(const VtkBytes&) = delete;
  VtkBytes& operator=(const VtkBytes&) = delete;
  virtual ~VtkBytes() = default;

  /// Throws if there are too few.
  virtual void read(std::int64_t offset, std::span<std::byte> bytes) = 0;
};

class VtkFile {
 public:
  /// Reads the XML, and leaves appended data in the file.
  explicit VtkFile(const std::filesystem::path& path);

  pugi::xml_node root() const { return document_.child("VTKFile"); }
  std::int64_t size() const { return file_.size(); }

  /// The `size` bytes of a DataArray, in the order byte_order(). They refer to this file.
  std::unique_ptr<VtkBytes> open(pugi::xml_node array, SampleType type, std::int64_t size);
  std::endian byte_order(pugi::xml_node array) const;

 private:
  InputFile file_;
  std::string markup_;
  pugi::xml_document document_;
  std::int64_t appended_start_ = 0;
};

}  // namespace pixvem::formats
