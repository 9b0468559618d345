// The results of a property as rows of a table: see docs/study.md.
#pragma once

#include <string>
#include <vector>

#include "study/trial.hpp"

namespace pixvem {

/// Those of the property itself, such as "axes.z.tortuosity".
std::vector<std::string> main_keys(const Series& runs);

/// For a reader: the varied keys, `keys`, what qualifies them, and any failure.
Table brief_table(const Series& runs, const std::vector<std::string>& keys);

/// For a file: those first, then all other keys of the answer, and the warnings.
Table full_table(const Series& runs, const std::vector<std::string>& keys);

}  // namespace pixvem
