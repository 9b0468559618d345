#pragma once

#include <initializer_list>
#include <set>
#include <string>

namespace pixvem {

/// Adds variables to the environment, and at its end removes all that were added while it lived,
/// by whomever, so that child processes do not inherit them.
///
/// Other threads may call getenv meanwhile. Unlike setenv and unsetenv, this never shifts or frees
/// the array that they read: it points `environ` to a new one.
class EnvironmentScope {
 public:
  /// String literals of the form "NAME=value". A variable that exists keeps its value.
  explicit EnvironmentScope(std::initializer_list<const char*> defaults);
  EnvironmentScope(const EnvironmentScope&) = delete;
  EnvironmentScope& operator=(const EnvironmentScope&) = delete;
  ~EnvironmentScope();

 private:
  std::set<std::string> before_;
};

}  // namespace pixvem
