#include "base/environment.hpp"

#include <atomic>
#include <cstring>
#include <list>
#include <utility>
#include <vector>

#include <unistd.h>

namespace pixvem {
namespace {

std::string variable_name(const char* entry) {
  return {entry, std::strcspn(entry, "=")};
}

std::vector<char*> environment() {
  std::vector<char*> entries;
  for (char** entry = environ; entry != nullptr && *entry != nullptr; ++entry) {
    entries.push_back(*entry);
  }
  return entries;
}

void set_environment(std::vector<char*> entries) {
  static auto& never_freed = *new std::list<std::vector<char*>>;
  entries.push_back(nullptr);
  std::atomic_ref(environ).store(never_freed.emplace_back(std::move(entries)).data());
}

}  // namespace

EnvironmentScope::EnvironmentScope(std::initializer_list<const char*> defaults) {
  std::vector<char*> entries = environment();
  for (const char* entry : entries) {
    before_.insert(variable_name(entry));
  }
  for (const char* entry : defaults) {
    if (!before_.contains(variable_name(entry))) {
      entries.push_back(const_cast<char*>(entry));
    }
  }
  set_environment(std::move(entries));
}

EnvironmentScope::~EnvironmentScope() {
  std::vector<char*> entries = environment();
  std::erase_if(entries, [&](char* entry) { return !before_.contains(variable_name(entry)); });
  set_environment(std::move(entries));
}

}  // namespace pixvem
