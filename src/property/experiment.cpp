#include "property/experiment.hpp"

#include <algorithm>

namespace pixvem {

void Experiment::add_grips(const std::vector<Field>& values, Equation& equation,
                           std::vector<BoundaryPlace>& places) const {
  for (const auto& [sides, components] : grips) {
    BoundaryPlace& place = places.emplace_back();
    place.origin = "a grip";
    place.may_be_unused = true;
    for (int part = 0; part <= BoundaryPlace::walls; ++part) {
      place.parts[part] = part < volume::side_count && sides[part];
    }
    std::vector<Condition>& conditions = equation.boundaries.emplace_back();
    for (std::size_t i = 0; i < values.size(); ++i) {
      conditions.push_back({components[i], components[i] ? values[i] : 0, 0});
    }
  }
}

double end_balance(const Matrix& boundary_flux) {
  int along = 0;
  const double larger = boundary_flux.topRows(2).cwiseAbs().colwise().maxCoeff().maxCoeff(&along);
  return larger > 0 ? std::abs(boundary_flux.col(along).sum()) / larger : 0;
}

void measure_shares(const volume::Mesh& mesh, Response& response) {
  // Rounding must not make a full image more than full.
  const auto share = [&](const auto& measure) {
    return std::min(1.0, mesh.sum_over_parts(measure) / mesh.lattice().extent().prod());
  };
  response.solid_share = share([](const volume::Part& part) { return part.measure; });
  for (int axis = 0; axis < 3; ++axis) {
    response.spanning_shares[axis] =
        share([&](const volume::Part& part) { return part.spans(axis) ? part.measure : 0; });
  }
}

}  // namespace pixvem
