#include "base/environment.hpp"

#include <algorithm>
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

EnvironmentScope::EnvironmentScope(std::initializer_list<const char*> defaults,
                                   std::initializer_list<std::string_view> hidden) {
  std::vector<char*> entries;
  for (char* entry : environment()) {
    const std::string name = variable_name(entry);
    if (std::ranges::any_of(hidden,
                            [&](std::string_view start) { return name.starts_with(start); })) {
      hidden_.push_back(entry);
    } else {
      entries.push_back(entry);
      before_.insert(name);
    }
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
  entries.insert(entries.end(), hidden_.begin(), hidden_.end());
  set_environment(std::move(entries));
}

}  // namespace pixvem
