#include "input/sections.hpp"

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
  if (setting.kind == Setting::Kind::function) {
    const auto call = [function = setting.function, scope](const Points& x, const Points& given) {
      // As in a formula, the normal of boundary data is zero where the method has none.
      const Points normals = scope != Formula::Scope::boundary ? Points()
                             : given.size() > 0                ? given
                                                : Points::Zero(x.rows(), x.cols()).eval();
      Vector values = Vector::Zero(x.rows());
      if (x.rows() > 0) {
        function(std::span(x.data(), x.size()), std::span(normals.data(), normals.size()),
                 std::span(values.data(), values.size()));
      }
      return values;
    };
    return {call, setting.name()};
  }
  return setting.kind == Setting::Kind::text ? formula(setting, scope).field()
                                             : Field(setting.number(), setting.name());
}

Vector read_point(const Setting& setting, int dimension) {
  const std::vector<Setting>& entries = setting.array(dimension);
  return Vector::NullaryExpr(dimension, [&](Eigen::Index axis) { return entries[axis].number(); });
}

Selection read_selection(const Setting& setting) {
  const std::string text = setting.list();
  return blaming(setting.name(), [&] { return parse_selection(text); });
}

}  // namespace pixvem
