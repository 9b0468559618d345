#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "model/questions.hpp"

namespace pixvem {

/// The flags that are no keys of a problem file, as users write them.
class PropertyFlags {
 public:
  /// False if the flag is none of these.
  bool set(const std::string& flag, const std::string& value);

  /// Throws an InputError if the command does not take one of them.
  void check(Command command) const;
  /// The same for a command that takes none.
  void forbid(std::string_view command) const;

  bool has(const std::string& flag) const { return values_.contains(flag); }
  /// Of a flag that may be given many times.
  const std::vector<std::string>& all(const std::string& flag) const;
  /// The last that was given.
  std::string text(const std::string& flag, std::string_view usual = "") const;
  std::optional<double> number(const std::string& flag) const;

 private:
  std::map<std::string, std::vector<std::string>> values_;
};

/// The finite numbers between commas. Empty if there is anything else.
std::vector<double> finite_numbers(std::string_view list);

}  // namespace pixvem
