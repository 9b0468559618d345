// Inputs for a first try.
#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <string_view>

#include "base/text.hpp"

namespace pixvem {

/// The texts of the problem files in examples/ that need no image, by name.
const std::map<std::string_view, std::string_view>& example_problems();

/// Those of the generated scans, and then those of the problem files.
Names example_names();

struct WrittenExample {
  std::filesystem::path file;
  std::string command;  ///< of pixvem, to try on it
  std::string options;
};

/// Throws an InputError for an unknown name, and if the folder has another file of the same name.
WrittenExample write_example(std::string_view name, const std::filesystem::path& folder);

}  // namespace pixvem
