#include "input/request.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "input/limits.hpp"
#include "input/sections.hpp"

namespace pixvem {
namespace {

constexpr int max_levels = 16;

Definitions read_definitions(const Setting& root, int dimension) {
  Definitions definitions;
  Sections alone{root, {}, dimension};
  const Setting& table = alone.table("define");
  if (table.children.size() > max_definitions) {
    table.fail("exceeds the limit of {} names", max_definitions);
  }
  for (const Setting& entry : table.children) {
    const std::string name = text::lower_case(entry.key);
    if (is_reserved_name(name) || definitions.contains(name)) {
      entry.fail("is a name that formulas already have; letter case does not tell names apart");
    }
    if (name.find_first_not_of("abcdefghijklmnopqrstuvwxyz_0123456789") != std::string::npos ||
        name.find_first_not_of("0123456789") != 0) {
      entry.fail("must be a name of letters, digits and underscores");
    }
    definitions[name] = entry.kind == Setting::Kind::number ? entry.spelling : entry.text();
    alone.definitions[name] = "x";
  }
  // Check each alone, so that a message names its own line, and a chain is not written out anew
  // for each link.
  for (const Setting& entry : table.children) {
    alone.formula(entry, Formula::Scope::definition);
  }
  return definitions;
}

Grading read_grading(const Setting& table) {
  table.allow_keys({"point", "levels"});
  Grading grading{table.name(), read_point(table.at("point"), 2), std::nullopt};
  if (const Setting* levels = table.find("levels")) {
    grading.levels = static_cast<int>(levels->integer(0, max_levels));
  }
  return grading;
}

/// Coefficients that jump from pixel to pixel have no smooth surface, and gain nothing from a high
/// order.
void keep_to_pixels(const Sections& sections, Problem& problem) {
  constexpr int order_on_pixels = 3;
  if (problem.domain.asks_smooth_surface()) {
    sections.table("domain").at("surface").fail("cannot be smooth where coefficients use grey");
  }
  problem.domain.surface = SurfaceMode::pixels;
  if (sections.table("method").find("order") == nullptr) {
    problem.method.order = std::min(problem.method.order, order_on_pixels);
  }
}

void read_boundary_value_problem(const Sections& sections, Problem& problem) {
  problem.equation = read_equation(sections, problem.domain);
  if (std::ranges::any_of(problem.equation.materials, &Material::uses_grey)) {
    keep_to_pixels(sections, problem);
  }
  if (problem.domain.surface == SurfaceMode::restored &&
      std::ranges::any_of(problem.equation.boundaries,
                          [](const BoundaryEntry& entry) { return entry.neighbour.has_value(); })) {
    sections.table("domain").at("surface").fail(
        "cannot be restored where a boundary names a neighbour, which needs the stored values");
  }
  if (problem.domain.periodic_axes() == 0) {
    sections.table("equation")
        .forbid({"mean_gradient"}, "needs periodic sides: set domain.periodic");
  }
  problem.question = BoundaryValueProblem{read_exact(sections, problem.equation.physics())};
}

Points read_probes(const std::vector<std::string>& given, int dimension) {
  Points points(given.size(), dimension);
  for (int row = 0; const std::string& point : given) {
    const std::vector<double> numbers = finite_numbers(point);
    if (std::ssize(numbers) != dimension) {
      throw InputError("--at must be {} in {}D, but is '{}'", dimension == 2 ? "X,Y" : "X,Y,Z",
                       dimension, text::excerpt(point));
    }
    std::ranges::copy(numbers, points.row(row++).begin());
  }
  return points;
}

void require_image(const Request& request, std::string_view purpose) {
  if (!request.image && !request.names_image_file()) {
    throw InputError("{} needs an image", purpose);
  }
}

}  // namespace

bool Request::names_image_file() const {
  const Setting* domain = document.root().find("domain");
  return domain != nullptr && domain->find("image") != nullptr;
}

Problem read_problem(const Request& request, Command command) {
  request.flags.check(command);
  if (request.directions) {
    PropertyFlags alike;
    alike.set("--directions", "an array");
    alike.check(command);
  }
  if (command != Command::solve) {
    require_image(request, name_of(command, command_names));
  }
  const Setting& root = request.document.root();
  root.allow_keys(
      {"domain", "method", "equation", "material", "boundary", "refine", "exact", "define"});

  Problem problem{command, open_domain(request), {}, {}, {}, {}, {}};
  const int dimension = problem.domain.dimension;
  const Sections sections{root, read_definitions(root, dimension), dimension};
  if (dimension == 3) {
    root.forbid({"refine"}, "is for 2D; in 3D, method.tolerance refines where it is needed");
  }
  read_domain(sections, problem.domain);
  read_method(sections.table("method"),
              request.has_directions() || request.flags.has("--contact-resistance"), problem);
  problem.method.samples_fields =
      request.samples_fields || command == Command::compress || request.flags.has("--profile");
  problem.probes = read_probes(request.flags.all("--at"), dimension);
  for (const Setting* entry : sections.tables("refine")) {
    problem.method.gradings.push_back(read_grading(*entry));
  }
  if (command == Command::solve) {
    read_boundary_value_problem(sections, problem);
  } else {
    read_property(sections, request, problem);
  }
  return problem;
}

int read_dimension(const Request& request) {
  return open_domain(request).dimension;
}

Domain read_image_domain(const Request& request, std::string_view command) {
  require_image(request, command);
  request.flags.forbid(command);
  Domain domain = open_domain(request);
  read_domain({request.document.root(), {}, domain.dimension}, domain);
  return domain;
}

Shape uncropped_shape(const Request& request) {
  if (request.image) {
    return request.image->shape;
  }
  const Setting& domain = request.document.root().at("domain");
  ReadOptions options = read_image_options(domain);
  options.crop.clear();
  options.pages = {0, 0};
  return read_image(request.document.file().parent_path() / domain.at("image").text(), options)
      .shape;
}

Image read_pixels(const Request& request) {
  require_image(request, "read_image");
  const Setting& domain = Sections{request.document.root(), {}, 0}.table("domain");
  const ReadOptions options = read_image_options(domain);
  return request.image
             ? read_image(*request.image, options)
             : read_image(request.document.file().parent_path() / domain.at("image").text(),
                          options);
}

}  // namespace pixvem
