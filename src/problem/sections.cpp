#include "problem/sections.hpp"

namespace pixvem {

const Setting& Sections::table(std::string_view key) const {
  static const Setting empty;
  const Setting* found = root.find(key);
  return found != nullptr ? *found : empty;
}

std::vector<const Setting*> Sections::tables(std::string_view key) const {
  const Setting* found = root.find(key);
  return found != nullptr ? found->entries() : std::vector<const Setting*>{};
}

Formula Sections::formula(const Setting& setting, Formula::Scope scope) const {
  if (setting.kind != Setting::Kind::text) {
    setting.number();  // fails for anything else
  }
  return {setting.spelling, setting.name(), scope, definitions, dimension};
}

Field Sections::field(const Setting& setting, Formula::Scope scope) const {
  return setting.kind == Setting::Kind::text ? formula(setting, scope).field()
                                             : Field(setting.number(), setting.name());
}

Vector read_point(const Setting& setting, int dimension) {
  const std::vector<Setting>& entries = setting.array(dimension);
  return Vector::NullaryExpr(dimension, [&](Eigen::Index axis) { return entries[axis].number(); });
}

Selection read_selection(const Setting& setting) {
  const std::string text = setting.list();
  try {
    return parse_selection(text);
  } catch (const InputError& error) {
    throw InputError("{}: {}", setting.name(), error.what());
  }
}

}  // namespace pixvem
