#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

namespace pixvem::formats {

/// The lines "field: description" of a NRRD file. Fields are asked for in lower case and without
/// spaces, as in "spaceorigin". All throw an InputError for what is malformed.
class NrrdHeader {
 public:
  explicit NrrdHeader(const std::filesystem::path& path);

  /// Up to and with the empty line that attached data follow.
  std::int64_t size() const { return size_; }

  /// Empty if there is no such line.
  std::string_view text(const std::string& field) const;
  /// The same in lower case, and without spaces and hyphens.
  std::string name(const std::string& field) const;
  std::int64_t integer(const std::string& field, std::int64_t usual) const;

  // These have `count` entries, which are empty or NaN if the line is missing.
  /// Words, "quoted texts" or (vectors), without their marks.
  std::vector<std::string> entries(const std::string& field, std::size_t count) const;
  std::vector<double> numbers(const std::string& field, std::size_t count) const;
  /// A vector that is "none" is empty.
  std::vector<std::vector<double>> vectors(const std::string& field, std::size_t count) const;

 private:
  [[noreturn]] void fail(const std::string& field) const;

  std::map<std::string, std::string> fields_;
  std::int64_t size_ = 0;
};

}  // namespace pixvem::formats
