#include "run/export/sampling.hpp"

#include <algorithm>
#include <limits>

#include "base/error.hpp"
#include "base/parallel.hpp"

namespace pixvem {
namespace {

/// Larger batches of samples would leave the cache.
constexpr int batch_samples = 2048;

Points sample_points(const Lattice& lattice, std::span<const std::int64_t> samples) {
  Points points(samples.size(), 2);
  for (int row = 0; row < std::ssize(samples); ++row) {
    points(row, 0) = lattice.coordinate(0, static_cast<int>(samples[row] % lattice.shape[0]));
    points(row, 1) = lattice.coordinate(1, static_cast<int>(samples[row] / lattice.shape[0]));
  }
  return points;
}

/// The solution on a rectangle, from its values at (k + 1)² nodes: O(k) work for each sample.
class TensorPatch {
 public:
  TensorPatch(const Solution& solution, int element, const Rectangle& pixels)
      : pixels_(pixels), nodes_(gauss(solution.order() + 1).nodes) {
    const int n = static_cast<int>(nodes_.size());
    Points points(n * n, 2);
    for_each_in({{0, 0}, {n, n}}, [&](int i, int j) {
      points(i + n * j, 0) = pixels.low[0] + pixels.length(0) * nodes_[i];
      points(i + n * j, 1) = pixels.low[1] + pixels.length(1) * nodes_[j];
    });
    nodal_ = solution.evaluate(element, points);
  }

  FieldValues at(const Lattice& lattice, const Rectangle& samples) const {
    const Matrix along_x = weights(lattice, samples, 0);
    const Matrix along_y = weights(lattice, samples, 1).transpose();
    return {interpolate(along_x, nodal_.value, along_y),
            interpolate(along_x, nodal_.gradient, along_y)};
  }

 private:
  Matrix weights(const Lattice& lattice, const Rectangle& samples, int axis) const {
    Vector t(samples.length(axis));
    for (int i = 0; i < t.size(); ++i) {
      t[i] = (lattice.coordinate(axis, samples.low[axis] + i) - pixels_.low[axis]) /
             pixels_.length(axis);
    }
    return lagrange_values(nodes_, t);
  }

  /// X N Y for each column of `nodal`, taken as a square matrix N.
  static Matrix interpolate(const Matrix& x, const Matrix& nodal, const Matrix& y) {
    const auto n = x.cols();
    const Matrix left = product(x, Eigen::Map<const Matrix>(nodal.data(), n, n * nodal.cols()));
    Matrix values(x.rows() * y.cols(), nodal.cols());
    for (int column = 0; column < nodal.cols(); ++column) {
      const Matrix block = product(left.middleCols(column * n, n), y);
      std::copy_n(block.data(), block.size(), &values(0, column));
    }
    return values;
  }

  Rectangle pixels_;
  const Vector& nodes_;
  FieldValues nodal_;
};

/// Sends the samples of one element to a sink.
struct ElementSampler {
  const Run& run;
  const Lattice& lattice;
  const SampleSink& sink;
  int element;

  void scattered(std::span<const std::int64_t> samples) const {
    while (!samples.empty()) {
      const auto batch = samples.first(std::min<std::size_t>(samples.size(), batch_samples));
      const Points points = sample_points(lattice, batch);
      sink(batch, outputs_at(run, element, points, run.solution().evaluate(element, points)));
      samples = samples.subspan(batch.size());
    }
  }

  void interpolated(const Rectangle& pixels) const {
    const TensorPatch patch(run.solution(), element, pixels);
    const Rectangle all = lattice.within(pixels);
    const int rows = std::max(1, batch_samples / all.length(0));
    for (int top = all.low[1]; top < all.high[1]; top += rows) {
      const Rectangle strip{{all.low[0], top}, {all.high[0], std::min(top + rows, all.high[1])}};
      std::vector<std::int64_t> samples(strip.area());
      Points points(samples.size(), 2);
      int row = 0;
      for_each_in(strip, [&](int i, int j) {
        points(row, 0) = lattice.coordinate(0, i);
        points(row, 1) = lattice.coordinate(1, j);
        samples[row++] = lattice.index(i, j);
      });
      sink(samples, outputs_at(run, element, points, patch.at(lattice, strip)));
    }
  }

  void all_pixels() const {
    const bool is_polynomial = run.problem.space != SpaceKind::fem_p;
    const int nodes = run.solution().order() + 1;
    std::vector<std::int64_t> few;
    for (const Rectangle& pixels : run.solution().mesh().elements[element].rectangles) {
      const Rectangle samples = lattice.within(pixels);
      if (is_polynomial && samples.area() > std::int64_t{2} * nodes * nodes) {
        interpolated(pixels);
      } else {
        for_each_in(samples, [&](int i, int j) { few.push_back(lattice.index(i, j)); });
      }
    }
    scattered(few);
  }
};

/// One point at a time, so that a point where the law fails spoils no other.
Outputs outputs_where_defined(const Run& run, const Law& law, const Points& x,
                              const FieldValues& u) {
  Outputs outputs = output_layout(run);
  for (NamedValues& field : outputs) {
    field.values.setConstant(x.rows(), field.values.cols(),
                             std::numeric_limits<double>::quiet_NaN());
  }
  outputs.front().values.setZero();
  outputs.front().values.leftCols(u.value.cols()) = u.value;
  for (Eigen::Index row = 0; row < x.rows(); ++row) {
    try {
      const Outputs one = law.outputs(x.row(row), {u.value.row(row), u.gradient.row(row)});
      for (std::size_t field = 1; field < one.size(); ++field) {
        outputs[field].values.row(row) = one[field].values;
      }
    } catch (const InputError&) {
      continue;
    }
  }
  return outputs;
}

}  // namespace

Outputs output_layout(const Run& run) {
  const int components = run.solution().components();
  return run.problem.equation.materials.front().law->outputs(
      Points(0, 2), {Matrix(0, components), Matrix(0, 2 * components)});
}

Outputs outputs_at(const Run& run, int element, const Points& points, const FieldValues& u) {
  const Mesh& mesh = run.solution().mesh();
  const Law& law = *run.problem.equation.material(mesh.elements[element]).law;
  const Points x = mesh.grid.physical_points(points);
  try {
    return law.outputs(x, u);
  } catch (const InputError&) {
    return outputs_where_defined(run, law, x, u);
  }
}

void sample_pixels(const Run& run, const Lattice& lattice, const SampleSink& sink,
                   std::string_view task) {
  parallel_for(
      std::ssize(run.solution().mesh().elements),
      [&](std::int64_t element) {
        ElementSampler{run, lattice, sink, static_cast<int>(element)}.all_pixels();
      },
      task);
}

void sample_cells(const Run& run, const Lattice& lattice, const Owners& owners,
                  const SampleSink& sink, std::string_view task) {
  sample_pixels(run, lattice, sink, task);

  const Mesh& mesh = run.solution().mesh();
  const Owners by_pixel = pixel_owners(mesh, lattice);
  std::vector<std::vector<std::int64_t>> gaps(mesh.elements.size());
  for (std::int64_t sample = 0; sample < lattice.size(); ++sample) {
    if (owners[sample] != none && owners[sample] != by_pixel[sample]) {
      gaps[owners[sample]].push_back(sample);
    }
  }
  parallel_for(std::ssize(gaps), [&](std::int64_t element) {
    ElementSampler{run, lattice, sink, static_cast<int>(element)}.scattered(gaps[element]);
  });
}

}  // namespace pixvem
