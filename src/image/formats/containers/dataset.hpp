#pragma once

#include <span>
#include <string>

#include "image/formats/stored_array.hpp"

namespace pixvem::formats {

/// One of the arrays of numbers in a file.
struct Dataset {
  std::string name;  ///< a path, with no slash at its start
  Extents extents;
  bool elsewhere = false;  ///< its data, and its extents, are in another file
};

/// The index of the dataset whose path is `wanted` or ends with it. Without a name, that of the
/// only image. Throws an error that lists the candidates if there is not exactly one.
std::size_t choose_dataset(std::span<const Dataset> datasets, std::string_view wanted);

void note_dataset(Header& header, std::string_view name);

/// Without control characters, and of a length that suits a message.
std::string printable_name(std::string_view name);

/// The path of `name` in a group, of which "" is the root.
std::string path_in(std::string_view group, std::string_view name);
std::string group_of(std::string_view path);
std::string_view without_end_slashes(std::string_view path);

}  // namespace pixvem::formats
