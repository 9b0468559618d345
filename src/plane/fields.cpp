#include "plane/fields.hpp"

#include <algorithm>
#include <limits>
#include <mutex>
#include <utility>

#include "base/memory_budget.hpp"
#include "base/parallel.hpp"
#include "model/cell_memory.hpp"
#include "model/world.hpp"
#include "plane/field/indicator.hpp"
#include "plane/field/sampling.hpp"

namespace pixvem::plane {
namespace {

/// The pixels of an image. Those of an exact shape are no input, and are merged if they are many.
SampleGrid export_lattice(const Geometry& geometry) {
  constexpr int most_across = 1024;
  std::array<int, 2> counts = geometry.grid.shape;
  const int merged =
      geometry.image ? 1 : (std::ranges::max(counts) + most_across - 1) / most_across;
  for (int& count : counts) {
    count = (count + merged - 1) / merged;
  }
  return {geometry.grid, counts};
}

/// The equispaced nodes of order k on each rectangle, moved towards its centre by a share `inset`.
Points cell_nodes(const Element& element, int k, double inset) {
  Points nodes(std::ssize(element.rectangles) * (k + 1) * (k + 1), 2);
  Eigen::Index row = 0;
  for (const Rectangle& pixels : element.rectangles) {
    const auto along = [&](int axis, int i) {
      return pixels.low[axis] + pixels.length(axis) * (i + inset * (0.5 * k - i)) / k;
    };
    for_each_in({{0, 0}, {k + 1, k + 1}}, [&](int i, int j) {
      nodes(row, 0) = along(0, i);
      nodes(row++, 1) = along(1, j);
    });
  }
  return nodes;
}

class PlaneFields final : public Fields {
 public:
  PlaneFields(std::shared_ptr<const Geometry> geometry, Equation equation, Solved solved)
      : geometry_(std::move(geometry)), equation_(std::move(equation)), solved_(std::move(solved)) {
    for (const int element : solved_.report.fallback_elements) {
      fallback_[element] = 1;
    }
  }

  bool is_whole() const override { return true; }
  Outputs layout() const override { return equation_.material(1).law->blank_outputs(2); }

  ImageGrid grid() const override {
    ImageGrid world = world_grid(geometry_->domain);
    for (int axis = 0; axis < 2; ++axis) {
      world.shape[axis] = lattice_.shape[axis];
      world.placement.pixel_size[axis] *= lattice_.step[axis];
    }
    return world;
  }

  std::unique_ptr<const GridSamples> on_grid(Detail /*detail*/) const override {
    return std::make_unique<OnPixels>(*this);
  }

  /// A quadrilateral for each rectangle of each element.
  std::optional<CellSamples> on_cells() const override {
    const int k = solution_.order();
    CellSamples cells{2, k};
    std::vector<std::int64_t> first_node{0};
    for (int e = 0; e < std::ssize(mesh_.elements); ++e) {
      const std::size_t count = cells.elements.size() + mesh_.elements[e].rectangles.size();
      cells.elements.resize(count, e);
      cells.materials.resize(count, mesh_.elements[e].label);
      cells.fallback.resize(count, fallback_[e]);
      cells.error_indicators.resize(count, static_cast<float>(indicators()[e]));
      first_node.push_back(static_cast<std::int64_t>(count) * (k + 1) * (k + 1));
    }
    MemoryBudget::require(first_node.back() * bytes_per_cell_node(layout()), "sampling the cells",
                          "A --crop takes less");
    cells.resize(first_node.back(), layout());

    const auto fill = [&](int e) {
      const Points nodes = cell_nodes(mesh_.elements[e], k, 0);
      cells.store(first_node[e], geometry_->domain, mesh_.grid.physical_points(nodes),
                  sampler_.outputs(e, cell_nodes(mesh_.elements[e], k, coefficient_inset),
                                   solution_.evaluate(e, nodes)));
    };
    parallel_for(std::ssize(mesh_.elements), fill, "Writing the cells");
    return cells;
  }

  Matrix at(std::size_t output, const Points& points) const override {
    return sampler_.at(output,
                       (points.rowwise() - mesh_.grid.origin.transpose()).array().rowwise() /
                           mesh_.grid.pixel_size.transpose().array());
  }

 private:
  class OnPixels final : public GridSamples {
   public:
    explicit OnPixels(const PlaneFields& of) : of_(of), labels_(of.lattice_.size(), void_label) {
      for (const Element& element : of.mesh_.elements) {
        for (const Rectangle& pixels : element.rectangles) {
          for_each_in(of.lattice_.within(pixels),
                      [&](int i, int j) { labels_[of.lattice_.index(i, j)] = element.label; });
        }
      }
    }

    std::int64_t first_page() const override { return 0; }
    std::span<const Label> labels() const override { return labels_; }
    std::vector<Slice> slices() const override { return {of_.slice()}; }

    void visit(const Sink& sink) const override {
      of_.sampler_.on_pixels(of_.lattice_, sink, "Sampling the field");
    }

   private:
    const PlaneFields& of_;
    std::vector<Label> labels_;
  };

  const Vector& indicators() const {
    std::call_once(indicated_, [&] { indicators_ = error_indicators(solution_, equation_); });
    return indicators_;
  }

  /// From the high-order field, up to the boundary that the method used.
  Slice slice() const {
    Slice slice(geometry_->domain, 2, std::clamp(std::ranges::max(mesh_.grid.shape), 720, 1024));
    const SampleGrid raster(mesh_.grid, slice.shape);
    slice.elements = true_owners(solution_, raster);
    slice.magnitudes.fill(std::vector(raster.size(), std::numeric_limits<float>::quiet_NaN()));
    const auto store = [&](std::span<const std::int64_t> samples, const Outputs& outputs) {
      for (Eigen::Index row = 0; row < std::ssize(samples); ++row) {
        if (slice.elements[samples[row]] != none) {
          for (int i = 0; i < 2; ++i) {
            slice.magnitudes[i][samples[row]] = Slice::magnitude(i, outputs, row);
          }
        }
      }
    };
    sampler_.on_true_cells(raster, slice.elements, store, "Drawing");

    if (const Image* image = geometry_->image.get()) {
      for_each_in({{0, 0}, raster.shape}, [&](int i, int j) {
        const auto [x, y] = raster.pixel(i, j);
        slice.image.push_back(static_cast<float>(image->value(x + image->shape[0] * y)));
      });
    }
    for (int edge = 0; edge < std::ssize(mesh_.edges); ++edge) {
      if (mesh_.edges[edge].kind != MacroEdge::Kind::interior) {
        slice.boundary.emplace_back(true_course(solution_, edge).array().rowwise() /
                                    raster.step.transpose().array());
      }
    }
    std::ranges::transform(mesh_.elements, std::back_inserter(slice.materials), &Element::label);
    slice.fallback = fallback_;
    slice.error_indicators = indicators();
    return slice;
  }

  std::shared_ptr<const Geometry> geometry_;
  Equation equation_;
  Solved solved_;
  const Solution& solution_ = *solved_.solution;
  const Mesh& mesh_ = solution_.mesh();
  Sampler sampler_{solution_, equation_};
  SampleGrid lattice_ = export_lattice(*geometry_);
  std::vector<std::uint8_t> fallback_ = std::vector<std::uint8_t>(mesh_.elements.size());
  mutable std::once_flag indicated_;
  mutable Vector indicators_;
};

}  // namespace

std::shared_ptr<const Fields> make_fields(std::shared_ptr<const Geometry> geometry,
                                          Equation equation, Solved solved) {
  return std::make_shared<PlaneFields>(std::move(geometry), std::move(equation), std::move(solved));
}

}  // namespace pixvem::plane
