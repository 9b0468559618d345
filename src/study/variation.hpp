#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "pixvem/pixvem.hpp"

namespace pixvem {

/// Bounds a study, so that a slip in a range is refused at once.
inline constexpr std::size_t max_study_runs = 10'000;

/// Keys of a problem file that go through their values in step.
struct Variation {
  struct Key {
    std::string name;
    std::vector<std::string> values;  ///< as Job::set takes them
  };

  std::vector<Key> keys;

  std::size_t steps() const { return keys.front().values.size(); }
};

/// From one "KEY=VALUES" for each key. Commas part the values, except within brackets and quotes.
/// The integer ranges FIRST:LAST, FIRST:LAST:STEP and FIRST:LAST:xFACTOR are inclusive.
Variation parse_variation(const std::vector<std::string>& assignments);

/// Sets a key, given "KEY=VALUE".
void assign(Job& job, std::string_view assignment);

}  // namespace pixvem
