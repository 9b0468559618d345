#include "base/environment.hpp"

#include <cstdlib>
#include <cstring>

#include <unistd.h>

namespace pixvem {
namespace {

std::set<std::string> variable_names() {
  std::set<std::string> names;
  for (char** entry = environ; entry != nullptr && *entry != nullptr; ++entry) {
    names.emplace(*entry, std::strcspn(*entry, "="));
  }
  return names;
}

}  // namespace

EnvironmentScope::EnvironmentScope() : before_(variable_names()) {}

EnvironmentScope::~EnvironmentScope() {
  for (const std::string& name : variable_names()) {
    if (!before_.contains(name)) {
      unsetenv(name.c_str());
    }
  }
}

}  // namespace pixvem
