#include "base/abridge.hpp"

#include <fmt/format.h>

namespace pixvem {

std::string abridge(std::string_view text, std::size_t length) {
  if (text.size() <= length) {
    return std::string(text);
  }
  const auto start_of_letter = [&](std::size_t at) {
    for (int step = 0; step < 3 && (text[at] & 0xC0) == 0x80; ++step) {
      --at;
    }
    return at;
  };
  return fmt::format("{} ... {}", text.substr(0, start_of_letter(length / 2)),
                     text.substr(start_of_letter(text.size() - length / 2)));
}

}  // namespace pixvem
