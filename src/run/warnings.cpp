#include "run/warnings.hpp"

#include <algorithm>

#include <fmt/core.h>

namespace pixvem {
namespace {

Vector used_entries(const Run& run) {
  Vector used = Vector::Zero(std::ssize(run.problem.places));
  for (const MacroEdge& edge : run.solution().mesh().edges) {
    if (edge.tag.condition != none) {
      used[edge.tag.condition] = 1;
    }
  }
  return used;
}

void check_fallback(const Run& run, Warnings& warnings) {
  if (const auto count = run.solved.report.fallback_elements.size(); count > 0) {
    warnings.push_back(fmt::format(
        "on {} of {} elements the boundary correction falls back towards the staircase, because a "
        "feature is too thin for it{}",
        count, run.solution().mesh().elements.size(),
        run.domain.exact ? " or the exact shape is not near the pixels" : ""));
  }
  if (const auto& recovered = run.domain.recovered; recovered && recovered->fallback_faces > 0) {
    warnings.push_back(fmt::format(
        "at {} of {} pixel faces the image does not determine a smooth boundary, and a plainer "
        "contour is used",
        recovered->fallback_faces, recovered->faces));
  }
}

void check_tolerance(const Run& run, Warnings& warnings) {
  if (!run.estimate || run.estimate->limit == Estimate::Limit::met) {
    return;
  }
  const Estimate& estimate = *run.estimate;
  std::string cause = "more refinement would make the system too large";
  if (estimate.limit == Estimate::Limit::surface) {
    cause = fmt::format(
        "the image's resolution is the limit, since the doubt in its boundary alone may cost "
        "{:.1e}",
        estimate.surface_error);
  } else if (estimate.limit == Estimate::Limit::pixels) {
    cause = run.domain.image
                ? "the image's resolution is the limit, since blocks are down to pixels"
                : "the grid's resolution is the limit, so raise domain.pixels";
  }
  warnings.push_back(fmt::format("the tolerance {:g} is not met: {}. The estimated error is {:.1e}",
                                 *run.problem.tolerance, cause, estimate.error));
}

}  // namespace

void warn_of_unused_entries(const std::vector<BoundaryPlace>& places, const Vector& used,
                            Warnings& warnings) {
  for (int entry = 0; entry < used.size(); ++entry) {
    if (used[entry] == 0 && !places[entry].may_be_unused) {
      warnings.push_back(
          fmt::format("{} applies to no part of the boundary", places[entry].origin));
    }
  }
}

void warn_of_floating_parts(const std::vector<FloatingPartReport>& parts, int components,
                            Warnings& warnings) {
  if (parts.empty()) {
    return;
  }
  std::int64_t pixels = 0;
  for (const FloatingPartReport& part : parts) {
    pixels += part.pixels;
  }
  warnings.push_back(fmt::format(
      "no boundary condition holds {} floating part{} of {} pixels{}; the {} is set to zero there",
      parts.size(), parts.size() > 1 ? "s" : "", pixels, parts.size() > 1 ? " in all" : "",
      components == 1 ? "mean of u" : "free rigid motion"));
  const double imbalance = std::ranges::max(parts, {}, &FloatingPartReport::imbalance).imbalance;
  if (imbalance > 1e-6) {
    warnings.push_back(fmt::format(
        "the loads on a floating part were out of balance by a share of {:.1e}, which was taken "
        "off evenly",
        imbalance));
  }
}

Warnings collect_warnings(const Run& run) {
  Warnings warnings = run.domain.image ? run.domain.image->warnings : Warnings{};
  warn_of_unused_entries(run.problem.places, used_entries(run), warnings);
  check_fallback(run, warnings);
  warn_of_floating_parts(run.solved.report.floating_parts, run.solution().components(), warnings);
  check_tolerance(run, warnings);
  return warnings;
}

}  // namespace pixvem
