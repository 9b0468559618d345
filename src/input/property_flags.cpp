#include "input/property_flags.hpp"

#include <algorithm>
#include <cmath>

namespace pixvem {
namespace {

using enum Command;

const std::map<std::string, std::vector<Command>> commands_with{
    {"--at", {solve, tortuosity, conductivity, permeability, electrode, stiffness, compress}},
    {"--axis", {tortuosity, conductivity, permeability, electrode, compress}},
    {"--profile", {tortuosity, conductivity, permeability, compress}},
    {"--material", {tortuosity, conductivity, stiffness, compress}},
    {"--rotate", {conductivity, stiffness, compress}},
    {"--directions", {conductivity, stiffness, compress}},
    {"--contact-resistance", {tortuosity, conductivity}},
    {"--tensor", {tortuosity, conductivity}},
    {"--expansion", {stiffness}},
    {"--sides", {permeability}},
    {"--load", {compress}},
    {"--ends", {compress}},
    {"--caps", {compress}},
    {"--strain", {compress}},
    {"--force", {compress}},
    {"--modulus", {compress}},
    {"--poisson", {compress}},
    {"--failure-strain", {compress}},
    {"--failure-share", {compress}}};

}  // namespace

bool PropertyFlags::set(const std::string& flag, const std::string& value) {
  if (commands_with.contains(flag)) {
    values_[flag].push_back(value);
  }
  return has(flag);
}

void PropertyFlags::check(Command command) const {
  for (const auto& [flag, values] : values_) {
    if (std::ranges::count(commands_with.at(flag), command) == 0) {
      throw InputError("{} does not take {}", name_of(command, command_names), flag);
    }
  }
}

void PropertyFlags::forbid(std::string_view command) const {
  if (!values_.empty()) {
    throw InputError("{} does not take {}", command, values_.begin()->first);
  }
}

const std::vector<std::string>& PropertyFlags::all(const std::string& flag) const {
  static const std::vector<std::string> nothing;
  return has(flag) ? values_.at(flag) : nothing;
}

std::string PropertyFlags::text(const std::string& flag, std::string_view usual) const {
  return has(flag) && !all(flag).back().empty() ? all(flag).back() : std::string(usual);
}

std::optional<double> PropertyFlags::number(const std::string& flag) const {
  const auto number = text::to_number<double>(text(flag));
  if (has(flag) && !number) {
    throw InputError("{} must be a number, but is '{}'", flag, text(flag));
  }
  return number;
}

std::vector<double> finite_numbers(std::string_view list) {
  const auto numbers = text::to_numbers<double>(text::split(list, ','));
  const auto is_finite = [](double number) { return std::isfinite(number); };
  return std::ranges::all_of(numbers, is_finite) ? numbers : std::vector<double>();
}

}  // namespace pixvem
