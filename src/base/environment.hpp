#pragma once

#include <set>
#include <string>

namespace pixvem {

/// At its end, unsets the environment variables that were added while it lived, so that child
/// processes do not inherit them.
class EnvironmentScope {
 public:
  EnvironmentScope();
  EnvironmentScope(const EnvironmentScope&) = delete;
  EnvironmentScope& operator=(const EnvironmentScope&) = delete;
  ~EnvironmentScope();

 private:
  std::set<std::string> before_;
};

}  // namespace pixvem
