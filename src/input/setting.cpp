#include "input/setting.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/ranges.h>

#include "base/abridge.hpp"
#include "base/text.hpp"

namespace pixvem {
namespace {

std::string shown(const Setting& setting) {
  switch (setting.kind) {
    case Setting::Kind::text:
      return '"' + abridge(setting.spelling) + '"';
    case Setting::Kind::array:
      return fmt::format("an array of {}", setting.children.size());
    case Setting::Kind::table:
      return "a table";
    default:
      return setting.spelling;
  }
}

}  // namespace

const Setting* Setting::find(std::string_view child) const {
  const auto found = std::ranges::find(children, child, &Setting::key);
  return found == children.end() ? nullptr : &*found;
}

const Setting& Setting::at(std::string_view child) const {
  if (const Setting* found = find(child)) {
    return *found;
  }
  fail("needs the key '{}'", child);
}

void Setting::allow_keys(const Names& keys) const {
  if (kind != Kind::table) {
    fail("must be a table, but is {}", shown(*this));
  }
  for (const Setting& child : children) {
    if (std::ranges::find(keys, child.key) == keys.end()) {
      const std::string_view nearest = text::nearest_word(child.key, keys);
      throw InputError("{}: unknown key '{}'; {}", child.origin, child.path,
                       nearest.empty() ? fmt::format("the keys here are {}", fmt::join(keys, ", "))
                                       : fmt::format("did you mean '{}'?", nearest));
    }
  }
}

void Setting::forbid(const Names& keys, std::string_view reason) const {
  for (const std::string_view name : keys) {
    if (const Setting* present = find(name)) {
      present->fail("{}", reason);
    }
  }
}

double Setting::number() const {
  const auto spelt = kind == Kind::text ? text::to_number<double>(spelling) : std::nullopt;
  if ((kind != Kind::number && !spelt) || !std::isfinite(spelt.value_or(value))) {
    const bool has_comma = kind == Kind::text && spelling.find(',') != std::string::npos;
    fail("must be a finite number, but is {}{}", shown(*this),
         has_comma ? "; a decimal comma must be a point" : "");
  }
  return spelt.value_or(value);
}

double Setting::positive() const {
  if (number() <= 0) {
    fail("must be positive, but is {}", shown(*this));
  }
  return number();
}

std::int64_t Setting::integer(std::int64_t least, std::int64_t most) const {
  const double n = number();
  if (n != std::round(n) || n < least || n > most) {
    fail("must be a whole number from {} to {}, but is {}", least, most, shown(*this));
  }
  return static_cast<std::int64_t>(n);
}

bool Setting::boolean() const {
  return kind == Kind::boolean ? value != 0 : choice({"false", "true"}) == 1;
}

const std::string& Setting::text() const {
  if (kind != Kind::text) {
    fail("must be text in quotes, but is {}", shown(*this));
  }
  return spelling;
}

std::string Setting::list() const {
  std::vector<std::string> parts;
  for (const Setting* entry : entries()) {
    parts.push_back(entry->kind == Kind::number || entry->kind == Kind::function ? entry->spelling
                                                                                 : entry->text());
  }
  return fmt::format("{}", fmt::join(parts, ","));
}

int Setting::choice(const Names& options) const {
  const auto found = std::ranges::find(options, text::lower_case(text::trim(spelling)));
  if (found == options.end()) {
    fail("must be one of \"{}\", but is {}", fmt::join(options, "\", \""), shown(*this));
  }
  return static_cast<int>(found - options.begin());
}

const std::vector<Setting>& Setting::array(std::size_t size) const {
  if (kind != Kind::array || children.size() != size) {
    fail("must be an array of {}, but is {}{}", size, shown(*this),
         children.size() > size ? "; is there a decimal comma?" : "");
  }
  return children;
}

std::vector<const Setting*> Setting::entries() const {
  if (kind != Kind::array) {
    return {this};
  }
  std::vector<const Setting*> all;
  all.reserve(children.size());
  for (const Setting& child : children) {
    all.push_back(&child);
  }
  return all;
}

}  // namespace pixvem
