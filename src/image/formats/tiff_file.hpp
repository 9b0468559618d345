#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <string_view>
#include <utility>

#include <tiffio.h>

namespace pixvem::formats {

/// A libtiff handle whose messages are kept, not printed.
class TiffFile {
 public:
  TiffFile(const std::filesystem::path& path, const char* mode);
  TiffFile(const TiffFile&) = delete;
  TiffFile& operator=(const TiffFile&) = delete;

  /// Null if the file could not be opened.
  TIFF* get() const { return tiff_.get(); }

  /// The first error since the last call, if any. Damage that a codec only warns of counts.
  std::string take_error() { return std::exchange(error_, {}); }
  bool has_error() const { return !error_.empty(); }

  /// A tag of the current page that has one value. T must be libtiff's type for it.
  template <class T>
  T tag(ttag_t id, T fallback = {}) const {
    TIFFGetField(get(), id, &fallback);
    return fallback;
  }

  /// The bytes of a tag of the current page that libtiff does not know. Empty if there is none.
  std::string_view private_text(ttag_t id) const;

 private:
  std::string error_;
  std::unique_ptr<TIFF, decltype(&TIFFClose)> tiff_{nullptr, TIFFClose};
};

}  // namespace pixvem::formats
