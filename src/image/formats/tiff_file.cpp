#include "image/formats/tiff_file.hpp"

#include <array>
#include <cstdarg>
#include <cstdio>

namespace pixvem::formats {
namespace {

constexpr int handled = 1;

int keep_error(TIFF* /*tiff*/, void* kept, const char* /*module*/, const char* format,
               va_list arguments) {
  auto& error = *static_cast<std::string*>(kept);
  if (error.empty()) {
    std::array<char, 256> message{};
    std::vsnprintf(message.data(), message.size(), format, arguments);
    error = message.data();
  }
  return handled;
}

/// Most warnings are of private or unordered tags. These codecs warn as they make up pixels.
int keep_damage(TIFF* tiff, void* kept, const char* module, const char* format, va_list arguments) {
  const std::string_view name = module != nullptr ? module : "";
  if (name == "JPEGLib" || name == "PackBitsDecode" || name.starts_with("Fax")) {
    return keep_error(tiff, kept, module, format, arguments);
  }
  return handled;
}

}  // namespace

TiffFile::TiffFile(const std::filesystem::path& path, const char* mode) {
  const std::unique_ptr<TIFFOpenOptions, decltype(&TIFFOpenOptionsFree)> options(
      TIFFOpenOptionsAlloc(), TIFFOpenOptionsFree);
  TIFFOpenOptionsSetErrorHandlerExtR(options.get(), keep_error, &error_);
  TIFFOpenOptionsSetWarningHandlerExtR(options.get(), keep_damage, &error_);
  tiff_.reset(TIFFOpenExt(path.c_str(), mode, options.get()));
}

std::string_view TiffFile::private_text(ttag_t id) const {
  const TIFFField* const field = TIFFFindField(get(), id, TIFF_ANY);
  std::uint32_t count = 0;
  const char* bytes = nullptr;
  if (field == nullptr || TIFFFieldSetGetCountSize(field) != sizeof(count) ||
      TIFFGetField(get(), id, &count, &bytes) == 0) {
    return {};
  }
  return {bytes, count};
}

}  // namespace pixvem::formats
