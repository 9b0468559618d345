#include "plane/field/sampling.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "base/parallel.hpp"

namespace pixvem::plane {
namespace {

/// Larger batches of samples would leave the cache.
constexpr int batch_samples = 2048;

Points sample_points(const SampleGrid& lattice, std::span<const std::int64_t> samples) {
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

  FieldValues at(const SampleGrid& lattice, const Rectangle& samples) const {
    const Matrix along_x = weights(lattice, samples, 0);
    const Matrix along_y = weights(lattice, samples, 1).transpose();
    return {interpolate(along_x, nodal_.value, along_y),
            interpolate(along_x, nodal_.gradient, along_y)};
  }

 private:
  Matrix weights(const SampleGrid& lattice, const Rectangle& samples, int axis) const {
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
  const Sampler& of;
  const SampleGrid& lattice;
  const GridSamples::Sink& sink;
  int element;

  void scattered(std::span<const std::int64_t> samples) const {
    while (!samples.empty()) {
      const auto batch = samples.first(std::min<std::size_t>(samples.size(), batch_samples));
      const Points points = sample_points(lattice, batch);
      sink(batch, of.outputs(element, points, of.solution.evaluate(element, points)));
      samples = samples.subspan(batch.size());
    }
  }

  void interpolated(const Rectangle& pixels) const {
    const TensorPatch patch(of.solution, element, pixels);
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
      sink(samples, of.outputs(element, points, patch.at(lattice, strip)));
    }
  }

  void all_pixels() const {
    const int nodes = of.solution.order() + 1;
    std::vector<std::int64_t> few;
    for (const Rectangle& pixels : of.solution.mesh().elements[element].rectangles) {
      const Rectangle samples = lattice.within(pixels);
      if (of.solution.is_polynomial() && samples.area() > std::int64_t{2} * nodes * nodes) {
        interpolated(pixels);
      } else {
        for_each_in(samples, [&](int i, int j) { few.push_back(lattice.index(i, j)); });
      }
    }
    scattered(few);
  }
};

/// One point at a time, so that a point where the law fails spoils no other.
Outputs outputs_where_defined(const Law& law, const Points& x, const FieldValues& u) {
  Outputs outputs = law.blank_outputs(2, x.rows());
  outputs.front().values.setZero();
  outputs.front().values.leftCols(u.value.cols()) = u.value;
  for (Eigen::Index row = 0; row < x.rows(); ++row) {
    try {
      const Outputs one = law.outputs(x.row(row), {u.value.row(row), u.gradient.row(row)}, {});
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

Outputs Sampler::outputs(int element, const Points& points, const FieldValues& u) const {
  const Mesh& mesh = solution.mesh();
  const Law& law = *equation.material(mesh.elements[element].label).law;
  const Points x = mesh.grid.physical_points(points);
  try {
    return law.outputs(x, u, {});
  } catch (const InputError&) {
    return outputs_where_defined(law, x, u);
  }
}

Matrix Sampler::at(std::size_t output, const Points& points) const {
  const Owners owners = point_owners(solution, points);
  std::vector<std::vector<Eigen::Index>> rows_of(solution.mesh().elements.size());
  for (Eigen::Index row = 0; row < points.rows(); ++row) {
    if (owners[row] != none) {
      rows_of[owners[row]].push_back(row);
    }
  }
  Matrix values = equation.material(1).law->blank_outputs(2, points.rows())[output].values;
  parallel_for(std::ssize(rows_of), [&](int element) {
    const std::vector<Eigen::Index>& rows = rows_of[element];
    for (std::int64_t first = 0; first < std::ssize(rows); first += batch_samples) {
      const std::vector batch(rows.begin() + first,
                              rows.begin() + std::min(first + batch_samples, std::ssize(rows)));
      const Points own = points(batch, Eigen::all);
      values(batch, Eigen::all) =
          outputs(element, own, solution.evaluate(element, own))[output].values;
    }
  });
  return values;
}

void Sampler::on_pixels(const SampleGrid& lattice, const GridSamples::Sink& sink,
                        std::string_view task) const {
  parallel_for(
      std::ssize(solution.mesh().elements),
      [&](int element) {
        ElementSampler{*this, lattice, sink, element}.all_pixels();
      },
      task);
}

void Sampler::on_true_cells(const SampleGrid& lattice, const Owners& owners,
                            const GridSamples::Sink& sink, std::string_view task) const {
  on_pixels(lattice, sink, task);
  const Owners by_pixel = pixel_owners(solution.mesh(), lattice);
  std::vector<std::vector<std::int64_t>> gaps(solution.mesh().elements.size());
  for (std::int64_t sample = 0; sample < lattice.size(); ++sample) {
    if (owners[sample] != none && owners[sample] != by_pixel[sample]) {
      gaps[owners[sample]].push_back(sample);
    }
  }
  parallel_for(std::ssize(gaps), [&](int element) {
    ElementSampler{*this, lattice, sink, element}.scattered(gaps[element]);
  });
}

}  // namespace pixvem::plane
