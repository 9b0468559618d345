#include "input/encoding.hpp"

#include <cerrno>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <memory>

#include <unicode/ucnv.h>
#include <uniconv.h>

#include "base/error.hpp"

namespace pixvem {

std::string to_utf8(std::string_view bytes) {
  UErrorCode status = U_ZERO_ERROR;
  std::int32_t mark_length = 0;
  const char* marked = ucnv_detectUnicodeSignature(
      bytes.data(), static_cast<std::int32_t>(bytes.size()), &mark_length, &status);
  bytes.remove_prefix(mark_length);

  // "autodetect_utf8" is libunistring's name for UTF-8 or else Latin-1. Statistical detectors
  // misread a text with only one or two letters beyond ASCII.
  std::size_t length = 0;
  const std::unique_ptr<std::uint8_t, void (*)(void*)> decoded(
      u8_conv_from_encoding(marked != nullptr ? marked : "autodetect_utf8", iconveh_error,
                            bytes.data(), bytes.size(), nullptr, nullptr, &length),
      std::free);
  if (!decoded) {
    throw InputError("cannot decode the problem file: {}. Save it as UTF-8", std::strerror(errno));
  }

  std::string text(decoded.get(), decoded.get() + length);
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '\r' && text[i + 1] != '\n') {
      text[i] = '\n';
    }
  }
  return text;
}

}  // namespace pixvem
