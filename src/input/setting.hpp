#pragma once

#include <cstdint>
#include <functional>
#include <initializer_list>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "base/error.hpp"
#include "base/text.hpp"

namespace pixvem {

/// A node of a problem file, which knows where it came from. Every reader throws an InputError that
/// names the file, the line and the key.
struct Setting {
  enum class Kind { number, boolean, text, array, table, function };
  /// Fills in one value a point. The inputs hold all x, then all y, and so on. `normals` is empty
  /// away from a boundary.
  using Function = std::function<void(std::span<const double> points,
                                      std::span<const double> normals, std::span<double> values)>;

  Kind kind = Kind::table;
  std::string key;     ///< within its table
  std::string path;    ///< such as "boundary.0.flux"
  std::string origin;  ///< such as "disk.toml:12" or "--set"
  double value = 0;    ///< of a number or boolean
  std::string spelling;
  std::vector<Setting> children;
  Function function;  ///< what a program gave in place of a formula

  /// As error messages start: "disk.toml:12: boundary.0.flux".
  std::string name() const { return origin + ": " + path; }

  template <class... Args>
  [[noreturn]] void fail(fmt::format_string<Args...> format, Args&&... args) const {
    throw InputError("{} {}", name(), fmt::format(format, std::forward<Args>(args)...));
  }

  /// A table's entry, or null.
  const Setting* find(std::string_view child) const;
  const Setting& at(std::string_view child) const;

  /// Checks that this is a table with no other keys, and suggests the nearest for one that is not.
  void allow_keys(const Names& keys) const;
  /// Fails at the first of `keys` that is present, with "<key> <reason>".
  void forbid(const Names& keys, std::string_view reason) const;

  double number() const;
  double positive() const;
  std::int64_t integer(std::int64_t least, std::int64_t most) const;
  bool boolean() const;
  const std::string& text() const;
  /// A number or text as text, and an array as its entries with commas between.
  std::string list() const;
  /// The index of the option that the text spells, in any letter case.
  int choice(const Names& options) const;
  const std::vector<Setting>& array(std::size_t size) const;
  /// The entries of an array; anything else counts as an array of itself alone.
  std::vector<const Setting*> entries() const;
};

}  // namespace pixvem
