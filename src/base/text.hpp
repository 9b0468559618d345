#pragma once

#include <charconv>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace pixvem {

/// How users spell the values of an enumeration, in its order.
using Names = std::vector<std::string_view>;

template <class Enumeration>
std::string_view name_of(Enumeration value, const Names& names) {
  return names[static_cast<std::size_t>(value)];
}

/// Which of the names a flag's value is, in any letter case. Else an InputError lists them.
std::size_t index_of_name(std::string_view flag, std::string_view value, const Names& names);

template <class Enumeration>
Enumeration named(std::string_view flag, std::string_view value, const Names& names) {
  return static_cast<Enumeration>(index_of_name(flag, value, names));
}

}  // namespace pixvem

/// The small parsers that flags and file headers share. None depends on the locale.
namespace pixvem::text {

std::string_view trim(std::string_view text);
std::string lower_case(std::string_view text);

/// The trimmed parts between separators, empty ones too.
std::vector<std::string_view> split(std::string_view text, char separator);

/// The parts between runs of white space.
std::vector<std::string_view> words(std::string_view text);

/// What lies between the first `open` and the next `close` or the end. Empty if there is no `open`.
std::string_view between(std::string_view text, std::string_view open, char close);

/// The number that all of `text` spells, if it does.
template <class Number>
std::optional<Number> to_number(std::string_view text) {
  text = trim(text);
  if (text.starts_with('+')) {
    text.remove_prefix(1);
  }
  Number number{};
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error != std::errc() || end != text.data() + text.size()) {
    return std::nullopt;
  }
  return number;
}

/// The numbers that the words spell. Empty if one does not.
template <class Number>
std::vector<Number> to_numbers(const std::vector<std::string_view>& words) {
  std::vector<Number> numbers;
  for (const std::string_view word : words) {
    const auto number = to_number<Number>(word);
    if (!number) {
      return {};
    }
    numbers.push_back(*number);
  }
  return numbers;
}

/// The shortest decimal that gives `value` back, so that a stored 0.1f is 0.1, and -0 is 0.
double as_written(float value);

template <class Number>
double as_written(Number value) {
  return static_cast<double>(value) + 0.0;
}

/// The option closest to a misspelt word, or nothing if none is close.
std::string_view nearest_word(std::string_view word, const Names& options);

/// A short, printable piece of a file's text, for a message.
std::string excerpt(std::string_view text);

}  // namespace pixvem::text
