#include "output/formats/base64.hpp"

#include <array>
#include <cstdint>
#include <cstring>

namespace pixvem {

namespace {

/// The two digits of each 12 bits.
constexpr auto digit_pairs = [] {
  constexpr std::string_view digits =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::array<std::array<char, 2>, 4096> pairs{};
  for (std::size_t bits = 0; bits < pairs.size(); ++bits) {
    pairs[bits] = {digits[bits >> 6], digits[bits & 63]};
  }
  return pairs;
}();

/// Three bytes as four digits.
inline void encode_group(std::string_view bytes, char* code) {
  const auto byte = [bytes](int i) -> std::uint32_t {
    return static_cast<unsigned char>(bytes[i]);
  };
  const std::uint32_t group = byte(0) << 16 | byte(1) << 8 | byte(2);
  std::memcpy(code, &digit_pairs[group >> 12], 2);
  std::memcpy(code + 2, &digit_pairs[group & 4095], 2);
}

}  // namespace

std::string base64(std::string_view bytes) {
  std::string code(base64_length(bytes.size()), '\0');
  char* out = code.data();
  for (; bytes.size() >= 3; bytes.remove_prefix(3), out += 4) {
    encode_group(bytes, out);
  }
  if (!bytes.empty()) {
    std::array<char, 3> last{};
    bytes.copy(last.data(), last.size());
    encode_group({last.data(), last.size()}, out);
    std::memset(out + bytes.size() + 1, '=', 3 - bytes.size());
  }
  return code;
}

}  // namespace pixvem
