#include "image/formats/numbers.hpp"

#include <cstring>
#include <tuple>

#include "base/text.hpp"

namespace pixvem::formats {
namespace {

/// Calls `visit` with a zero of the C++ type.
template <class Visit>
void with_number_of(SampleType type, const Visit& visit) {
  using Numbers = std::tuple<std::uint8_t, std::int8_t, std::uint16_t, std::int16_t, std::uint32_t,
                             std::int32_t, std::uint64_t, std::int64_t, float, double>;
  const auto visit_match = [&]<class... Number>(Number... zero) {
    return ((type == SampleType::of<Number>() && (visit(zero), true)) || ...);
  };
  if (!std::apply(visit_match, Numbers{})) {
    throw InputError("numbers of type {} are not supported here", type.name());
  }
}

std::string_view take_word(std::string_view& text) {
  constexpr std::string_view space = " \t\r\n";
  text.remove_prefix(std::min(text.find_first_not_of(space), text.size()));
  const std::string_view word = text.substr(0, text.find_first_of(space));
  text.remove_prefix(word.size());
  return word;
}

}  // namespace

std::optional<SampleType> sample_type_named(std::string_view name) {
  for (const auto kind :
       {SampleType::unsigned_integer, SampleType::signed_integer, SampleType::real}) {
    for (int bytes = kind == SampleType::real ? 2 : 1; bytes <= 8; bytes *= 2) {
      if (const SampleType type{kind, bytes}; type.name() == name) {
        return type;
      }
    }
  }
  return std::nullopt;
}

std::vector<double> to_doubles(std::span<const std::byte> samples, SampleType type) {
  std::vector<double> numbers(samples.size() / type.bytes);
  with_number_of(type, [&](auto number) {
    for (std::size_t i = 0; i < numbers.size(); ++i) {
      std::memcpy(&number, &samples[i * sizeof number], sizeof number);
      numbers[i] = static_cast<double>(number);
    }
  });
  return numbers;
}

std::vector<double> as_written(std::vector<double> numbers, SampleType type) {
  if (type == SampleType::of<float>()) {
    std::ranges::transform(numbers, numbers.begin(), [](float n) { return text::as_written(n); });
  }
  return numbers;
}

void parse_samples(std::string_view& text, SampleType type, std::span<std::byte> samples) {
  with_number_of(type, [&]<class Number>(Number) {
    for (std::size_t at = 0; at < samples.size(); at += sizeof(Number)) {
      const std::string_view word = take_word(text);
      if (word.empty()) {
        throw InputError("it is truncated: it has too few numbers");
      }
      const auto number = text::to_number<Number>(word);
      if (!number) {
        throw InputError("it is corrupt: '{}' is not a number of type {}", text::excerpt(word),
                         type.name());
      }
      std::memcpy(&samples[at], &*number, sizeof(Number));
    }
  });
}

}  // namespace pixvem::formats
