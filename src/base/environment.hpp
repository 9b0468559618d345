#pragma once

#include <initializer_list>
#include <set>
#include <string>
#include <string_view>
#include <vector>

namespace pixvem {

/// Adds variables to the environment and hides others. At its end it shows those again, and removes
/// all that were added while it lived, by whomever, so that child processes do not inherit them.
///
/// Other threads may call getenv meanwhile. Unlike setenv and unsetenv, this never shifts or frees
/// the array that they read: it points `environ` to a new one.
class EnvironmentScope {
 public:
  /// `defaults` are string literals of the form "NAME=value". A variable that exists keeps its
  /// value, unless its name starts with one of `hidden`.
  explicit EnvironmentScope(std::initializer_list<const char*> defaults,
                            std::initializer_list<std::string_view> hidden = {});
  EnvironmentScope(const EnvironmentScope&) = delete;
  EnvironmentScope& operator=(const EnvironmentScope&) = delete;
  ~EnvironmentScope();

 private:
  std::set<std::string> before_;
  std::vector<char*> hidden_;
};

}  // namespace pixvem
