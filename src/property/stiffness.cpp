#include <array>

#include <fmt/format.h>

#include "property/laboratory.hpp"
#include "run/result_values.hpp"

namespace pixvem {

void measure_stiffness(Laboratory& laboratory) {
  const int d = laboratory.dimension();
  const std::bitset<volume::side_count> border = d == 2 ? 0b1111 : 0b111111;
  Experiment experiment;
  experiment.keep = [border](const volume::Part& part) {
    return part.windings.any() || (part.touches & border).any();
  };
  if (!laboratory.is_periodic()) {
    experiment.grips.push_back({border, 0b111});
  }
  std::vector<std::string> order;
  for (const auto& [i, j] : {std::pair(0, 0), {1, 1}, {2, 2}, {1, 2}, {0, 2}, {0, 1}}) {
    if (j < d) {
      Matrix strain = Matrix::Zero(3, 3);
      strain(i, j) = strain(j, i) = i == j ? 1 : 0.5;
      experiment.cases.push_back(
          {order.emplace_back(fmt::format("{}{}", axis_names[i], axis_names[j])), strain});
    }
  }
  const Response response = laboratory.run(experiment);

  Json& json = laboratory.json();
  json["tensor"] = to_table(response.mean_energy);
  json["error_estimate"] = response.error_estimates.maxCoeff();
  json["volume_fraction"] = response.solid_share;
  json["conventions"] = {
      {"axes", "x runs along columns, y along rows, z along pages"},
      {"order", order},
      {"tensor", fmt::format("Voigt's: mean stress over the whole image from engineering strains{}",
                             d == 2 ? ", in plane strain" : "")},
      {"sides",
       laboratory.is_periodic()
           ? "periodic, under a mean strain"
           : "the displacement of the mean strain on all sides, which gives an upper bound"}};
  laboratory.add_line("order", fmt::format("{}", fmt::join(order, ", ")));
  laboratory.add_lines("tensor", response.mean_energy);
  laboratory.add_line("error",
                      plus_minus(response.error_estimates.maxCoeff()) + " on the diagonal");
  for (int axis = 0; axis < d; ++axis) {
    if (response.spanning_shares[axis] == 0) {
      laboratory.warn(fmt::format("no part of the solid leads from one end to the other along {}",
                                  axis_names[axis]));
    }
  }
}

}  // namespace pixvem
