// The classical baseline: one unknown for each pixel, the five-point stencil, and the sparse solver
// that pixvem uses. It takes a problem file with an exact shape and one Dirichlet condition, and
// prints the unknowns, the seconds and the relative error of the differences across pixel faces.

#include <array>
#include <cmath>
#include <exception>
#include <utility>

#include <fmt/format.h>

#include "base/stopwatch.hpp"
#include "input/request.hpp"
#include "linear/direct_solver.hpp"
#include "plane/geometry/exact_surface.hpp"
#include "plane/mesh/mesh.hpp"

namespace pixvem::plane {
namespace {

/// In the order of their unknowns.
constexpr std::array<GridPoint, 5> stencil{{{0, -1}, {-1, 0}, {0, 0}, {1, 0}, {0, 1}}};

class FivePoint {
 public:
  explicit FivePoint(const Domain& domain) : n_(static_cast<int>(domain.grid.shape[0])) {
    const Placement& placement = domain.grid.placement;
    grid_ = {{n_, n_}, Point(placement.origin.data()), Point(placement.pixel_size.data())};
    const LabelImage mask = ExactSurface(grid_, domain.shapes).rasterise(PixelRule::centre);
    index_.assign(mask.labels.size(), none);
    for (int pixel = 0; pixel < n_ * n_; ++pixel) {
      if (mask.labels[pixel] != void_label) {
        index_[pixel] = static_cast<int>(pixels_.size());
        pixels_.push_back({pixel % n_, pixel / n_});
      }
    }
  }

  Points centres() const {
    Points points(pixels_.size(), 2);
    for (int i = 0; i < points.rows(); ++i) {
      points.row(i) = to_point(pixels_[i]).array() + 0.5;
    }
    return grid_.physical_points(points);
  }

  /// The boundary value lies on the faces of the staircase, half a pixel from the centres.
  Vector solve(const Field& source, const Field& boundary_value) const {
    Vector load = grid_.pixel_area() * source(centres());
    SparseMatrix matrix;
    for (int i = 0; i < load.size(); ++i) {
      double diagonal = 4;
      for (const GridPoint& step : stencil) {
        if (neighbour(i, step) == none) {
          const Point face = to_point(pixels_[i]) + (Point(1, 1) + to_point(step)) / 2;
          load[i] += 2 * boundary_value(grid_.physical(face).transpose())[0];
          diagonal += 1;
        }
      }
      for (const GridPoint& step : stencil) {
        if (const int other = neighbour(i, step); other != none) {
          matrix.rows.push_back(other);
          matrix.values.push_back(other == i ? diagonal : -1);
        }
      }
      matrix.column_start.push_back(std::ssize(matrix.rows));
    }
    return DirectSolver(std::move(matrix)).solve(load);
  }

  double seminorm(const Vector& values) const {
    double sum = 0;
    for (int i = 0; i < values.size(); ++i) {
      for (const GridPoint& step : stencil) {
        sum += neighbour(i, step) > i ? std::pow(values[neighbour(i, step)] - values[i], 2) : 0;
      }
    }
    return std::sqrt(sum);
  }

 private:
  int neighbour(int unknown, const GridPoint& step) const {
    const int x = pixels_[unknown][0] + step[0];
    const int y = pixels_[unknown][1] + step[1];
    return x < 0 || y < 0 || x >= n_ || y >= n_ ? none : index_[y * n_ + x];
  }

  int n_;
  Grid grid_;
  std::vector<int> index_;
  std::vector<GridPoint> pixels_;
};

void benchmark(const char* file, const char* pixels) {
  Document document = Document::read(file);
  document.set("domain.pixels", pixels);
  const Problem problem = read_problem({document});

  const Stopwatch watch;
  const FivePoint scheme(problem.domain);
  const Vector u = scheme.solve(problem.equation.materials[0].source[0],
                                problem.equation.boundaries.at(0).conditions[0].value);
  const double seconds = watch.seconds();

  const Vector exact =
      std::get<BoundaryValueProblem>(problem.question).exact.value().value[0](scheme.centres());
  fmt::print("{} {} {}\n", u.size(), seconds, scheme.seminorm(u - exact) / scheme.seminorm(exact));
}

}  // namespace
}  // namespace pixvem::plane

int main(int argc, char** argv) {
  if (argc != 3) {
    std::fputs("usage: five_point PROBLEM.toml PIXELS\n", stderr);
    return 2;
  }
  try {
    pixvem::plane::benchmark(argv[1], argv[2]);
  } catch (const std::exception& error) {
    std::fputs(error.what(), stderr);
    return 2;
  }
  return 0;
}
