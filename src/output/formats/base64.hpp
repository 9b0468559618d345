#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace pixvem {

constexpr std::size_t base64_length(std::size_t bytes) {
  return (bytes + 2) / 3 * 4;
}

/// RFC 4648, padded. The codes of pieces whose lengths are multiples of 3 can be joined.
std::string base64(std::string_view bytes);

}  // namespace pixvem
