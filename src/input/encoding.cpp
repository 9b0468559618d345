#include "input/encoding.hpp"

#include <iterator>

#include <utf8.h>

namespace pixvem {
namespace {

std::string from_utf16(std::string_view bytes, bool big_endian) {
  std::u16string units;
  for (std::size_t i = 0; i + 1 < bytes.size(); i += 2) {
    const auto byte = [&](bool high) {
      return static_cast<unsigned char>(bytes[i + (high != big_endian)]);
    };
    units.push_back(static_cast<char16_t>(byte(true) << 8 | byte(false)));
  }
  units.push_back(u'\n');  // a file cut inside a surrogate pair still has its second half
  std::string text;
  utf8::unchecked::utf16to8(units.begin(), units.end(), std::back_inserter(text));
  return text;
}

std::string decode(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE") || bytes.starts_with("\xFE\xFF")) {
    return from_utf16(bytes.substr(2), bytes[0] == '\xFE');
  }
  if (utf8::is_valid(bytes.begin(), bytes.end())) {
    return std::string(bytes.substr(bytes.starts_with("\xEF\xBB\xBF") ? 3 : 0));
  }
  std::string text;
  for (const char byte : bytes) {
    utf8::unchecked::append(static_cast<unsigned char>(byte), std::back_inserter(text));
  }
  return text;
}

}  // namespace

std::string to_utf8(std::string_view bytes) {
  std::string text = decode(bytes);
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '\r' && text[i + 1] != '\n') {
      text[i] = '\n';
    }
  }
  return text;
}

}  // namespace pixvem
