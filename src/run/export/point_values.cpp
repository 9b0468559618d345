#include "run/export/point_values.hpp"

#include <algorithm>
#include <limits>

#include "base/parallel.hpp"
#include "run/export/sampling.hpp"
#include "run/export/world.hpp"

namespace pixvem {

Matrix point_values(const Run& run, std::size_t field, const Points& points) {
  const Mesh& mesh = run.solution().mesh();
  const Points pixels = (points.rowwise() - mesh.grid.origin.transpose()).array().rowwise() /
                        mesh.grid.pixel_size.transpose().array();
  const Owners owners = point_owners(run.solution(), pixels);
  std::vector<std::vector<Eigen::Index>> rows_of(mesh.elements.size());
  for (Eigen::Index row = 0; row < points.rows(); ++row) {
    if (owners[row] != none) {
      rows_of[owners[row]].push_back(row);
    }
  }
  Matrix values = Matrix::Constant(points.rows(), output_layout(run)[field].values.cols(),
                                   std::numeric_limits<double>::quiet_NaN());
  parallel_for(std::ssize(rows_of), [&](int element) {
    const std::vector<Eigen::Index>& rows = rows_of[element];
    for (std::int64_t first = 0; first < std::ssize(rows); first += range_length) {
      const std::vector batch(rows.begin() + first,
                              rows.begin() + std::min(first + range_length, std::ssize(rows)));
      const Points own = pixels(batch, Eigen::all);
      const Outputs outputs = outputs_at(run, element, own, run.solution().evaluate(element, own));
      values(batch, Eigen::all) = world_components(run.domain.placement, outputs[field].values);
    }
  });
  return values;
}

}  // namespace pixvem
