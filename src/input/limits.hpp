// What a problem may hold: see docs/problem-file.md.
#pragma once

#include <cstddef>
#include <optional>
#include <string_view>

namespace pixvem {

inline constexpr std::size_t max_problem_bytes = 4'000'000;
inline constexpr int max_nesting = 32;
inline constexpr std::size_t max_key_length = 256;
inline constexpr std::size_t max_definitions = 2000;
inline constexpr std::size_t max_formula_length = 19'999;  ///< muParser's

/// The first line of TOML with more than max_nesting open brackets, or parts in a dotted key. The
/// parser recurses on those without a limit, so this comes before it.
std::optional<std::size_t> line_nested_too_deeply(std::string_view toml);

}  // namespace pixvem
