#include "property/materials.hpp"

#include <cmath>
#include <limits>

#include "base/error.hpp"
#include "base/text.hpp"
#include "input/formula.hpp"

namespace pixvem {
namespace {

double checked_poisson(double ratio, std::string_view origin) {
  if (std::isnan(ratio) || ratio <= -1 || ratio >= 0.5) {
    throw InputError("{}: Poisson's ratio must be above -1 and below 0.5, but is {:g}", origin,
                     ratio);
  }
  return ratio;
}

void add_material(const std::string& given, bool is_elastic, MaterialTable& table) {
  const std::string origin = "--material " + given;
  const auto sides = text::split(given, '=');
  const auto words = text::split(sides.back(), ',');
  std::vector<double> numbers;
  numbers.reserve(words.size());
  for (const std::string_view word : words) {
    numbers.push_back(
        text::to_number<double>(word).value_or(std::numeric_limits<double>::quiet_NaN()));
  }
  if (sides.size() != 2 || numbers.size() != (is_elastic ? 2 : 1) || !std::isfinite(numbers[0])) {
    throw InputError(
        "{}: a material is {}, and numbers have a decimal point", origin,
        is_elastic ? "SELECTION=E,nu, as in 255=210,0.3" : "SELECTION=k, as in 255=1.5");
  }
  if (numbers[0] < 0) {
    throw InputError("{}: {} cannot be negative", origin,
                     is_elastic ? "Young's modulus" : "a conductivity");
  }
  const Selection selection = parse_selection(sides.front());
  if (numbers[0] > 0) {
    table.selections.push_back(selection);
    table.constants.push_back(numbers[0]);
    if (is_elastic) {
      table.poisson.push_back(checked_poisson(numbers[1], origin));
    }
  }
}

std::function<double(double)> read_modulus_map(const std::string& text) {
  return [formula = Formula(text, "--modulus", Formula::Scope::value)](double grey) {
    const double modulus = formula(grey, 0);
    if (std::isnan(modulus) || modulus < std::numeric_limits<float>::min() ||
        modulus > std::numeric_limits<float>::max()) {
      throw InputError(
          "--modulus must be positive on the selection, but is {:g} for the value {:g}", modulus,
          grey);
    }
    return modulus;
  };
}

}  // namespace

MaterialTable::MaterialTable(const PropertyRequest& request) {
  constexpr double usual_poisson = 0.3;
  const bool is_elastic =
      request.property == Property::stiffness || request.property == Property::compress;
  if (request.property == Property::tortuosity) {
    constants = {1};
    return;
  }
  if (!request.modulus.empty()) {
    if (!request.materials.empty()) {
      throw InputError("--modulus cannot go with --material: --select says which values are solid");
    }
    constants = {1};
    poisson = {checked_poisson(request.poisson.value_or(usual_poisson), "--poisson")};
    density = read_modulus_map(request.modulus);
    return;
  }
  const Setting* domain = request.document.root().find("domain");
  if (request.poisson || (domain != nullptr && domain->find("select") != nullptr)) {
    throw InputError("--select and --poisson need --modulus; each --material has its own");
  }
  for (const std::string& given : request.materials) {
    add_material(given, is_elastic, *this);
  }
  if (constants.empty()) {
    throw InputError("{} needs a --material that is not void, as in --material {}",
                     property_names[static_cast<int>(request.property)],
                     is_elastic ? "255=210,0.3" : "255=1.5");
  }
}

Equation MaterialTable::equation(int dimension) const {
  Equation equation;
  for (std::size_t i = 0; i < constants.size(); ++i) {
    const auto law = poisson.empty()
                         ? isotropic_diffusion(constants[i])
                         : young_elasticity(constants[i], poisson[i],
                                            dimension == 2 ? Plane::strain : Plane::none);
    equation.materials.push_back({law, 0, std::vector<Field>(law->components())});
  }
  return equation;
}

Json MaterialTable::describe() const {
  Json list = Json::array();
  for (std::size_t i = 0; i < selections.size(); ++i) {
    list.push_back({{"select", to_string(selections[i])},
                    {poisson.empty() ? "conductivity" : "young", constants[i]}});
    if (!poisson.empty()) {
      list.back()["poisson"] = poisson[i];
    }
  }
  return list;
}

}  // namespace pixvem
