#include "base/text.hpp"

#include <algorithm>
#include <numeric>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "base/error.hpp"

namespace pixvem::text {
namespace {

/// Levenshtein's distance, with a swap of neighbours as one edit.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::vector<std::size_t>> d(a.size() + 1, std::vector<std::size_t>(b.size() + 1));
  std::iota(d[0].begin(), d[0].end(), 0);
  for (std::size_t i = 1; i <= a.size(); ++i) {
    d[i][0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      d[i][j] =
          std::min({d[i - 1][j] + 1, d[i][j - 1] + 1, d[i - 1][j - 1] + (a[i - 1] != b[j - 1])});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        d[i][j] = std::min(d[i][j], d[i - 2][j - 2] + 1);
      }
    }
  }
  return d[a.size()][b.size()];
}

}  // namespace
namespace {

constexpr std::string_view white_space = " \t\r\n";

}  // namespace

std::string_view trim(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(white_space), text.size()));
  return text.substr(0, text.find_last_not_of(white_space) + 1);
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& letter : lower) {
    if ('A' <= letter && letter <= 'Z') {
      letter += 'a' - 'A';
    }
  }
  return lower;
}

std::vector<std::string_view> split(std::string_view text, char separator) {
  std::vector<std::string_view> parts;
  while (true) {
    const std::size_t end = text.find(separator);
    parts.push_back(trim(text.substr(0, end)));
    if (end == std::string_view::npos) {
      return parts;
    }
    text.remove_prefix(end + 1);
  }
}

std::vector<std::string_view> words(std::string_view text) {
  std::vector<std::string_view> parts;
  for (text = trim(text); !text.empty(); text = trim(text.substr(parts.back().size()))) {
    parts.push_back(text.substr(0, text.find_first_of(white_space)));
  }
  return parts;
}

std::string_view between(std::string_view text, std::string_view open, char close) {
  const std::size_t start = text.find(open);
  if (start == std::string_view::npos) {
    return {};
  }
  text.remove_prefix(start + open.size());
  return text.substr(0, text.find(close));
}

double as_written(float value) {
  return to_number<double>(fmt::format("{}", value)).value_or(value) + 0.0;
}

std::string excerpt(std::string_view text) {
  std::string piece(text.substr(0, 60));
  std::ranges::replace_if(
      piece, [](char letter) { return letter < ' ' || letter > '~'; }, '?');
  return piece;
}

std::string_view nearest_word(std::string_view word, const Names& options) {
  const std::string lower = lower_case(word);
  const auto distance = [&](std::string_view option) {
    return word.size() > 2 * option.size() + 2 ? word.size() : edit_distance(lower, option);
  };
  const auto nearest = std::ranges::min_element(options, {}, distance);
  return nearest != options.end() && distance(*nearest) <= 1 + word.size() / 4 ? *nearest : "";
}

}  // namespace pixvem::text

namespace pixvem {

std::size_t index_of_name(std::string_view flag, std::string_view value, const Names& names) {
  const auto found = std::ranges::find(names, text::lower_case(text::trim(value)));
  if (found == names.end()) {
    throw InputError("{} must be {} or {}, not '{}'", flag,
                     fmt::join(names.begin(), names.end() - 1, ", "), names.back(),
                     text::excerpt(value));
  }
  return found - names.begin();
}

}  // namespace pixvem
