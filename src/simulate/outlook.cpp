// See docs/specimen-value.md. Each part of the budget is a distance by which the walls may be off,
// times the energy's sensitivity to that.

#include "simulate/outlook.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "model/restored.hpp"
#include "restoration/threshold.hpp"
#include "simulate/calibration.hpp"

namespace pixvem {
namespace {

using calibration::Walls;
using restoration::Threshold;

bool is_explained(const Domain& domain) {
  return domain.survey.scanner && domain.survey.scanner->explains_image();
}

double scan_blur(const Domain& domain) {
  return is_explained(domain) ? domain.survey.scanner->blur
         : domain.is_grey()   ? calibration::unknown_blur
                              : 0;
}

Walls describe_walls(const Problem& problem, SurfaceModel surface, const Sensitivity& sensitivity) {
  const Domain& domain = problem.domain;
  const bool is_restored = surface == SurfaceModel::restored;
  const bool is_weighed =
      surface == SurfaceModel::fractions ||
      (is_restored && problem.method.dimension == 3 && problem.phases.size() == 1);
  return {.kind = surface == SurfaceModel::pixels ? Walls::Kind::staircase
                  : is_weighed                    ? Walls::Kind::fractions
                                                  : Walls::Kind::contour,
          .dimension = domain.dimension,
          .physics = problem.equation.physics(),
          .is_porous = !domain.survey.census.left_out.empty(),
          .is_from_labels = !domain.is_grey(),
          .blur = scan_blur(domain) * (is_restored && !is_weighed ? calibration::restored_blur : 1),
          .misfit = is_explained(domain) ? domain.survey.scanner->misfit : 0,
          .sensitivity = sensitivity,
          .thin = domain.survey.thin};
}

/// The sensitivity to a wall's place is known at void, and between isotropic materials in perfect
/// contact.
bool has_known_walls(const Problem& problem) {
  return problem.equation.resistances.empty() &&
         (problem.phases.size() == 1 || std::ranges::all_of(problem.phases, &Phase::is_isotropic));
}

/// In pixels.
struct ThresholdShift {
  double into_softer = 0;  ///< of the walls, from where the middle between the levels puts them
  double doubt = 0;
};

/// A user may know better than the levels, so the doubt takes in the shift too.
ThresholdShift threshold_shift(const Problem& problem) {
  const Domain& domain = problem.domain;
  const double blur = scan_blur(domain);
  if (!domain.is_grey()) {
    return {};
  }
  if (!suits_restoration(domain) || domain.density) {
    return {0, Threshold(0.5 - calibration::unknown_level_doubt).shift(blur)};
  }
  const restoration::Scanner& scanner = *domain.survey.scanner;
  const auto [threshold, labels] = *two_phases(domain);
  const double shift = Threshold(scanner.share_of(threshold)).shift(blur);
  const double level_doubt = std::hypot(calibration::least_level_doubt,
                                        calibration::doubt_per_extrapolation * scanner.level_doubt);
  return {problem.modulus(labels[1]) > problem.modulus(labels[0]) ? shift : -shift,
          std::hypot(shift, Threshold(0.5 - level_doubt).shift(blur))};
}

}  // namespace

Outlook outlook_of(double value, const Readings& readings, int load_case, Laboratory& laboratory) {
  const Problem& problem = laboratory.problem();
  const Domain& domain = problem.domain;
  const Sensitivity sensitivity(readings.exposures.row(load_case) * (value > 0), domain.dimension,
                                problem.equation.physics());
  const double error = value > 0 ? readings.errors[load_case] : 0;
  if (domain.is_made_of_pixels || std::isnan(error) || !has_known_walls(problem)) {
    return {std::nullopt, sensitivity.scatter};
  }
  SpecimenValue specimen{value, {error, 0, 0}, readings.solid_share, sensitivity.to_shift};
  if (readings.surface == SurfaceModel::exact) {
    return {specimen, sensitivity.scatter};
  }

  const Walls walls = describe_walls(problem, readings.surface, sensitivity);
  const ThresholdShift shift = threshold_shift(problem);
  // Steps that the field does not feel, as along straight channels, hinder nothing.
  const bool is_exact = error < calibration::exact_error;
  const double correction = is_exact ? 0 : calibration::wall_correction(walls);
  specimen.value *= std::exp(correction - sensitivity.to_shift * shift.into_softer);
  specimen.solid_share *= std::exp(-shift.into_softer * sensitivity.growth);
  if (problem.phases.size() == 1 && problem.phases.front().is_isotropic() &&
      walls.physics == Physics::diffusion) {  // no tortuosity is below 1
    specimen.value = std::min(specimen.value, specimen.solid_share * problem.modulus(1));
  }
  specimen.budget.resolution = sensitivity.to_shift * calibration::wall_doubt(walls);
  specimen.budget.threshold = sensitivity.to_shift * shift.doubt;
  if (!is_exact && specimen.budget.resolution > calibration::most_resolution) {
    laboratory.warn(fmt::format(
        "the features are not resolved: too much rests on necks or gaps that are only a few {} "
        "wide, so the specimen's value is a rough guess. An image that is no scan takes --surface "
        "pixels",
        domain.pixels_name()));
  }
  return {specimen, sensitivity.scatter};
}

}  // namespace pixvem
