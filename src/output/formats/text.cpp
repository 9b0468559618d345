#include "output/formats/text.hpp"

#include <iterator>

#include <utf8.h>

namespace pixvem {

namespace {

constexpr char32_t replacement_character = 0xFFFD;

bool is_printable(char32_t c) {
  const bool control = (c < 0x20 && c != '\t' && c != '\n') || (c >= 0x7F && c < 0xA0);
  const bool forbidden_in_xml = c == 0xFFFE || c == 0xFFFF;
  return !control && !forbidden_in_xml;
}

std::string_view entity(char32_t c) {
  switch (c) {
    case '&':
      return "&amp;";
    case '<':
      return "&lt;";
    case '>':
      return "&gt;";
    case '"':
      return "&quot;";
    case '\'':
      return "&#39;";
    default:
      return {};
  }
}

}  // namespace

std::u32string code_points(std::string_view text) {
  std::string valid;
  utf8::replace_invalid(text.begin(), text.end(), std::back_inserter(valid));
  std::u32string points;
  for (auto next = valid.begin(); next != valid.end();) {
    const char32_t c = utf8::unchecked::next(next);
    if (c != '\r' || next == valid.end() || *next != '\n') {
      points += is_printable(c) ? c : replacement_character;
    }
  }
  return points;
}

std::string single_line(std::string_view text) {
  std::string line;
  for (const char32_t c : code_points(text)) {
    utf8::unchecked::append(c == '\t' || c == '\n' ? U' ' : c, std::back_inserter(line));
  }
  return line;
}

std::string escape_markup(std::string_view text) {
  std::string escaped;
  for (const char32_t c : code_points(text)) {
    if (entity(c).empty()) {
      utf8::unchecked::append(c, std::back_inserter(escaped));
    } else {
      escaped += entity(c);
    }
  }
  return escaped;
}

}  // namespace pixvem
