#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "base/error.hpp"
#include "image/formats/source.hpp"

/// Numbers of a type that only the file knows, from bytes and from text.
namespace pixvem::formats {

/// The field of a binary header. Throws if the header ends before it.
template <class Number>
Number number_at(std::string_view header, std::size_t offset,
                 std::endian byte_order = std::endian::little) {
  std::array<char, sizeof(Number)> bytes{};
  if (offset > header.size() || header.copy(bytes.data(), bytes.size(), offset) < bytes.size()) {
    throw InputError("it is truncated");
  }
  if (byte_order != std::endian::native) {
    std::ranges::reverse(bytes);
  }
  return std::bit_cast<Number>(bytes);
}

/// The type whose name() this is, if pixels can have it.
std::optional<SampleType> sample_type_named(std::string_view name);

/// Samples in this machine's byte order.
std::vector<double> to_doubles(std::span<const std::byte> samples, SampleType type);

/// Numbers that a file stores as `type`, so that a float32 of 0.1 is 0.1.
std::vector<double> as_written(std::vector<double> numbers, SampleType type);

/// Fills `samples` from the first words of `text`, and takes those off it.
void parse_samples(std::string_view& text, SampleType type, std::span<std::byte> samples);

}  // namespace pixvem::formats
