#include <algorithm>
#include <functional>

#include "base/text.hpp"
#include "input/sections.hpp"
#include "model/stored_values.hpp"

namespace pixvem {
namespace {

const Names diffusion_keys{"conductivity"};
const Names elasticity_keys{"lambda", "mu", "young", "poisson"};

/// One setting for each component. In elasticity, a lone 0 stands for all.
std::vector<const Setting*> by_component(const Sections& sections, const Setting& setting,
                                         Physics physics) {
  if (physics == Physics::diffusion) {
    return {&setting};
  }
  if (setting.kind != Setting::Kind::array && text::to_number<double>(setting.spelling) == 0.0) {
    return std::vector(sections.dimension, &setting);
  }
  setting.array(sections.dimension);
  return setting.entries();
}

std::vector<Field> read_fields(const Sections& sections, const Setting* setting, Physics physics,
                               const std::function<Field(const Setting&)>& read) {
  std::vector<Field> fields(component_count(physics, sections.dimension));
  for (std::size_t i = 0; setting != nullptr && i < fields.size(); ++i) {
    fields[i] = read(*by_component(sections, *setting, physics)[i]);
  }
  return fields;
}

/// The entries of a gradient: [∂x, ∂y] or [∂x, ∂y, ∂z] for a scalar, and one such row for each
/// component.
std::vector<const Setting*> gradient_entries(const Sections& sections, const Setting& setting,
                                             Physics physics) {
  std::vector<const Setting*> entries;
  for (const Setting* row : by_component(sections, setting, physics)) {
    for (const Setting& entry : row->array(sections.dimension)) {
      entries.push_back(&entry);
    }
  }
  return entries;
}

/// A material's keys, with [equation] for those that it leaves out.
struct MaterialKeys {
  const Setting& own;
  const Setting& defaults;

  const Setting* find(std::string_view key) const {
    return own.find(key) != nullptr ? own.find(key) : defaults.find(key);
  }
  const Setting& at(std::string_view key) const { return find(key) ? *find(key) : own.at(key); }
};

/// Reads the fields of one material.
struct Coefficients {
  const Sections& sections;
  const Domain& domain;
  int material;
  std::shared_ptr<const Image>& pixels;  ///< read for the first formula that needs them
  bool uses_grey = false;

  Field operator()(const Setting& setting) {
    if (setting.kind != Setting::Kind::text) {
      return sections.field(setting);
    }
    const Formula formula = sections.formula(setting, Formula::Scope::material);
    if (!formula.uses_grey()) {
      return formula.field();
    }
    if (!domain.image) {
      setting.fail("uses grey, which needs an image");
    }
    uses_grey = true;
    pixels = pixels ? pixels : domain.image->read(0, static_cast<int>(domain.grid.shape[2]));
    return formula.field(stored_values(domain, pixels, material));
  }
};

std::shared_ptr<const Law> read_diffusion(const Sections& sections, const MaterialKeys& keys,
                                          Coefficients& read) {
  const Setting* conductivity = keys.find("conductivity");
  if (conductivity == nullptr) {
    return isotropic_diffusion(1);
  }
  if (conductivity->kind != Setting::Kind::array) {
    return isotropic_diffusion(read(*conductivity));
  }
  const int d = sections.dimension;
  const std::vector<Setting>& rows = conductivity->array(d);
  std::vector<Field> tensor(d * d);
  if (rows[0].kind != Setting::Kind::array) {
    for (int i = 0; i < d; ++i) {
      tensor[(d + 1) * i] = read(rows[i]);
    }
    return anisotropic_diffusion(std::move(tensor));
  }
  for (int k = 0; k < d * d; ++k) {
    tensor[k] = read(rows[k / d].array(d)[k % d]);
  }
  return anisotropic_diffusion(std::move(tensor));
}

std::shared_ptr<const Law> read_elasticity(const Sections& sections, const MaterialKeys& keys,
                                           Coefficients& read) {
  const Setting* plane_key = keys.defaults.find("plane");
  auto plane = static_cast<Plane>(plane_key ? plane_key->choice({"strain", "stress"}) : 0);
  if (sections.dimension == 3) {
    keys.defaults.forbid({"plane"}, "is for 2D");
    plane = Plane::none;
  }
  const bool has_own =
      std::ranges::any_of(elasticity_keys, [&](auto key) { return keys.own.find(key); });
  const Setting& decides = has_own ? keys.own : keys.defaults;
  if (decides.find("young") != nullptr || decides.find("poisson") != nullptr) {
    decides.forbid({"lambda", "mu"}, "cannot go with 'young' or 'poisson'");
    return young_elasticity(read(keys.at("young")), read(keys.at("poisson")), plane);
  }
  if (keys.find("lambda") == nullptr && keys.find("mu") == nullptr) {
    keys.own.fail("needs 'young' and 'poisson', or 'lambda' and 'mu'");
  }
  return lame_elasticity(read(keys.at("lambda")), read(keys.at("mu")), plane);
}

Material read_material(const Sections& sections, const MaterialKeys& keys, Physics physics,
                       Coefficients read) {
  const bool is_elastic = physics == Physics::elasticity;
  for (const Setting* table : {&keys.own, &keys.defaults}) {
    if (is_elastic) {
      table->forbid(diffusion_keys, "is for diffusion, not for elasticity");
    } else {
      table->forbid(elasticity_keys, "needs type = \"elasticity\"");
      table->forbid({"plane"}, "needs type = \"elasticity\"");
    }
  }
  Material material{
      is_elastic ? read_elasticity(sections, keys, read) : read_diffusion(sections, keys, read),
      keys.find("reaction") ? read(*keys.find("reaction")) : Field(),
      read_fields(sections, keys.find("source"), physics, std::ref(read))};
  material.uses_grey = read.uses_grey;
  return material;
}

void read_where(const Sections& sections, const Setting& where, BoundaryEntry& place) {
  const Names parts{"xmin", "xmax", "ymin", "ymax", "zmin", "zmax", "walls", "border"};
  const std::string first = text::lower_case(text::trim(where.spelling));
  if (where.kind != Setting::Kind::array && std::ranges::count(parts, first) == 0) {
    const bool is_word = std::ranges::all_of(first, [](char c) { return c >= 'a' && c <= 'z'; });
    if (is_word && first.size() > 2 && !sections.definitions.contains(first)) {
      where.choice(parts);  // fails, and lists them
    }
    place.where = sections.field(where, Formula::Scope::boundary);
    return;
  }
  place.sides.reset();
  for (const Setting* entry : where.entries()) {
    if (const int part = entry->choice(parts); part <= inner_walls) {
      if (sections.dimension == 2 && part / 2 == 2) {
        entry->fail("names a side that a 2D domain does not have");
      }
      place.sides[part] = true;
    } else {
      place.sides |= Sides().set().reset(inner_walls);
    }
  }
}

/// All of an entry but its conditions.
BoundaryEntry read_place(const Sections& sections, const Setting& entry, const Domain& domain) {
  BoundaryEntry place;
  place.origin = entry.name();
  place.name = "elsewhere";
  if (const Setting* neighbour = entry.find("neighbour")) {
    if (!domain.image) {
      neighbour->fail("needs an image");
    }
    place.neighbour = read_selection(*neighbour);
    place.name = "next to " + neighbour->list();
  }
  if (const Setting* where = entry.find("where")) {
    read_where(sections, *where, place);
    place.name = where->list();
  }
  if (const Setting* name = entry.find("name")) {
    place.name = name->text();
  }
  return place;
}

std::vector<Condition> read_conditions(const Sections& sections, const Setting& entry,
                                       Physics physics) {
  const bool is_elastic = physics == Physics::elasticity;
  const auto read = [&](const Setting& setting) {
    return sections.field(setting, Formula::Scope::boundary);
  };
  if (entry.find("flux") != nullptr || !is_elastic) {
    entry.forbid({"traction"}, "is for elasticity, where it takes the place of 'flux'");
  }
  const Setting* flux = entry.find("flux") != nullptr ? entry.find("flux") : entry.find("traction");
  const Setting* dirichlet = entry.find("dirichlet");
  if (dirichlet == nullptr && flux == nullptr && entry.find("robin") == nullptr) {
    entry.fail("needs 'dirichlet', '{}' or 'robin'", is_elastic ? "traction" : "flux");
  }
  const std::vector<Field> fluxes = read_fields(sections, flux, physics, read);
  const std::vector<Field> robin = read_fields(sections, entry.find("robin"), physics, read);
  std::vector<Condition> conditions;
  for (std::size_t i = 0; i < fluxes.size(); ++i) {
    const Setting* value = dirichlet ? by_component(sections, *dirichlet, physics)[i] : nullptr;
    if (value == nullptr || (is_elastic && text::lower_case(value->spelling) == "free")) {
      conditions.push_back({false, fluxes[i], robin[i]});
    } else {
      conditions.push_back({true, read(*value), 0});
    }
  }
  if (std::ranges::all_of(conditions, &Condition::is_dirichlet)) {
    entry.forbid({"flux", "traction", "robin"}, "cannot go with 'dirichlet'");
  }
  return conditions;
}

}  // namespace

Equation read_equation(const Sections& sections, const Domain& domain) {
  const Setting& table = sections.table("equation");
  table.allow_keys({"type", "conductivity", "reaction", "source", "lambda", "mu", "young",
                    "poisson", "plane", "mean_gradient"});
  const Physics physics =
      table.find("type")
          ? static_cast<Physics>(table.at("type").choice({physics_names[0], physics_names[1]}))
          : Physics::diffusion;

  Equation equation;
  std::shared_ptr<const Image> pixels;
  const auto add_material = [&](const Setting& own) {
    const auto index = static_cast<int>(equation.materials.size());
    equation.materials.push_back(
        read_material(sections, {own, table}, physics, {sections, domain, index, pixels}));
  };
  for (const Setting* material : sections.tables("material")) {
    material->allow_keys({"select", "level_set", "conductivity", "reaction", "source", "lambda",
                          "mu", "young", "poisson"});
    add_material(*material);
  }
  if (equation.materials.empty()) {
    add_material(table);
  }
  if (const Setting* gradient = table.find("mean_gradient")) {
    const int d = sections.dimension;
    const std::vector<const Setting*> entries = gradient_entries(sections, *gradient, physics);
    equation.mean_gradient.resize(equation.components(), d);
    for (int i = 0; i < std::ssize(entries); ++i) {
      equation.mean_gradient(i / d, i % d) = entries[i]->number();
    }
  }
  for (const Setting* entry : sections.tables("boundary")) {
    entry->allow_keys({"name", "where", "neighbour", "dirichlet", "flux", "traction", "robin"});
    equation.boundaries.push_back(read_place(sections, *entry, domain));
    equation.boundaries.back().conditions = read_conditions(sections, *entry, physics);
  }
  return equation;
}

std::optional<ExactSolution> read_exact(const Sections& sections, Physics physics) {
  if (sections.root.find("exact") == nullptr) {
    return std::nullopt;
  }
  const Setting& table = sections.table("exact");
  table.allow_keys({"value", "gradient"});
  const auto read = [&](const Setting& setting) { return sections.field(setting); };
  ExactSolution exact{read_fields(sections, &table.at("value"), physics, read), {}};
  if (const Setting* gradient = table.find("gradient")) {
    for (const Setting* entry : gradient_entries(sections, *gradient, physics)) {
      exact.gradient.push_back(read(*entry));
    }
  }
  return exact;
}

}  // namespace pixvem
