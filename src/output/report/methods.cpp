#include "output/report/methods.hpp"

#include <algorithm>

#include <fmt/ranges.h>

namespace pixvem {
namespace {

std::string describe_subject(const Report& report) {
  static const Names subjects{"The solution",
                              "The tortuosity",
                              "The effective conductivity",
                              "The effective stiffness",
                              "The linear elastic response",
                              "The permeability",
                              "The electrode tortuosity"};
  const Domain& domain = report.problem.domain;
  const auto& [shape, placement, unit] = report.computation.grid;
  return fmt::format("{} was computed with pixvem {} on {} of {} {} of size {:g}{}.",
                     name_of(report.problem.command, subjects), PIXVEM_VERSION,
                     domain.image ? "an image" : "a grid",
                     fmt::join(std::span(shape).first(domain.dimension), " × "),
                     domain.pixels_name(),
                     fmt::join(std::span(placement.pixel_size).first(domain.dimension), " × "),
                     unit.empty() ? "" : " " + text::excerpt(unit));
}

std::string describe_geometry(const Report& report) {
  constexpr std::size_t most_named = 4;
  const std::vector<Selection>& selections = report.computation.selections;
  const std::size_t count = selections.size() - (report.problem.domain.survey.cap_share > 0);
  std::vector<std::string> names;
  for (std::size_t i = 0; i < count && count <= most_named; ++i) {
    names.push_back(to_string(selections[i]));
  }
  const std::string surface = describe_surface(report.computation.surface);
  return names.empty()
             ? fmt::format("The model had the {}.", surface)
             : fmt::format("The stored values {} were selected, and solved on with the {}.",
                           fmt::join(names, " and "), surface);
}

std::string describe_discretisation(const Report& report) {
  const Computation& computation = report.computation;
  const Method& method = computation.method;
  const Physics physics = report.problem.equation.physics();
  const std::string elements =
      physics == Physics::flow ? "Stokes flow was discretised by staggered finite differences"
      : method.space == SpaceKind::vem
          ? fmt::format(
                "The equations were discretised by {}virtual elements of order {}, on blocks of up "
                "to {:g} {} a side (after Bertoluzza et al.)",
                method.dimension == 3 ? "nonconforming " : "", method.order, computation.block,
                report.problem.domain.pixels_name())
          : fmt::format("The equations were discretised by {} on the {}",
                        method.space == SpaceKind::voxel && physics == Physics::diffusion
                            ? "finite volumes"
                            : "finite elements",
                        report.problem.domain.pixels_name());
  const auto& check = computation.check;
  return fmt::format("{}, with {} unknowns.{}", elements, computation.unknowns,
                     !check               ? ""
                     : check->gives_value ? " The value itself is from upper and lower bounds on "
                                            "the pixels, against which the elements were checked."
                                          : " The elements were checked against upper and lower "
                                            "bounds on the pixels.");
}

}  // namespace

std::string describe_methods(const Report& report, const Presentation& shown) {
  std::vector<std::string> sentences{describe_subject(report), describe_geometry(report)};
  const Json conventions = shown.json.value("conventions", Json::object());
  for (const char* key : {"sides", "ends"}) {
    if (conventions.contains(key)) {
      sentences.push_back(
          fmt::format("Boundary conditions: {}.", conventions[key].get<std::string>()));
    }
  }
  if (const auto* test = std::get_if<Compression>(&report.problem.question); test && test->caps) {
    sentences.push_back(fmt::format(
        "The void in {} layers at each end was filled with a material of E = {:g} and ν = {:g}.",
        test->caps->depth, test->caps->young, test->caps->poisson));
  }
  sentences.push_back(describe_discretisation(report));
  const auto has_budget = [](const HtmlCard& card) { return card.errors.size() > 2; };
  if (std::ranges::any_of(shown.headlines, has_budget)) {
    sentences.emplace_back(
        "The value for the specimen is corrected for the resolution of the image. Its interval "
        "combines the discretisation, the resolution and the threshold, and is meant to hold nine "
        "times in ten. It leaves out the scatter between samples of the material.");
  } else if (!shown.headlines.empty()) {
    sentences.emplace_back(
        "The error that is given is an estimate for the discretisation, and leaves out how far the "
        "image is from the specimen.");
  }
  return fmt::format("{}", fmt::join(sentences, " "));
}

}  // namespace pixvem
