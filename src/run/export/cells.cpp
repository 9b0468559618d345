#include "run/export/cells.hpp"

#include "base/parallel.hpp"
#include "output/formats/vtk.hpp"
#include "run/export/sampling.hpp"
#include "run/export/world.hpp"

namespace pixvem {
namespace {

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

template <class T>
void store_rows(const Matrix& rows, std::int64_t first, std::vector<T>& interleaved) {
  T* out = &interleaved[first * rows.cols()];
  for (Eigen::Index row = 0; row < rows.rows(); ++row) {
    for (Eigen::Index column = 0; column < rows.cols(); ++column) {
      *out++ = static_cast<T>(rows(row, column));
    }
  }
}

/// The arrays on the nodes of all cells, element after element.
class NodeArrays {
 public:
  explicit NodeArrays(const Run& run) : layout_(output_layout(run)) {
    const std::vector<Element>& elements = run.solution().mesh().elements;
    const int n = run.solution().order() + 1;
    std::vector<std::int64_t> first_node(elements.size() + 1);
    for (std::size_t element = 0; element < elements.size(); ++element) {
      first_node[element + 1] =
          first_node[element] + std::ssize(elements[element].rectangles) * n * n;
    }
    coordinates_.resize(3 * first_node.back());
    solution_.resize(layout_.front().values.cols() * first_node.back());
    derived_.resize(layout_.size() - 1);
    for (std::size_t field = 1; field < layout_.size(); ++field) {
      derived_[field - 1].resize(layout_[field].values.cols() * first_node.back());
    }
    const Placement placement = export_placement(run);
    parallel_for(
        std::ssize(elements),
        [&](std::int64_t e) { fill(run, placement, static_cast<int>(e), first_node[e]); },
        "Writing the cells");
  }

  std::span<const double> coordinates() const { return coordinates_; }

  std::vector<VtkField> fields() const {
    std::vector<VtkField> fields(layout_.size());
    for (std::size_t field = 0; field < layout_.size(); ++field) {
      fields[field] = {layout_[field].name,
                       field == 0 ? VtkField::Values(solution_) : derived_[field - 1],
                       static_cast<int>(layout_[field].values.cols())};
    }
    return fields;
  }

 private:
  void fill(const Run& run, const Placement& placement, int element, std::int64_t first) {
    // A coefficient that jumps along a cell's side is read on the cell's own side of the jump.
    constexpr double coefficient_inset = 1e-9;
    const Solution& solution = run.solution();
    const Element& shape = solution.mesh().elements[element];
    const Points nodes = cell_nodes(shape, solution.order(), 0);
    const Outputs outputs =
        outputs_at(run, element, cell_nodes(shape, solution.order(), coefficient_inset),
                   solution.evaluate(element, nodes));
    store_rows(world_points(placement, nodes), first, coordinates_);
    store_rows(world_components(placement, outputs.front().values), first, solution_);
    for (std::size_t field = 1; field < outputs.size(); ++field) {
      store_rows(world_components(placement, outputs[field].values), first, derived_[field - 1]);
    }
  }

  Outputs layout_;
  std::vector<double> coordinates_;
  std::vector<double> solution_;
  std::vector<std::vector<float>> derived_;
};

}  // namespace

void export_cells(const Run& run, const ElementData& elements, const std::filesystem::path& path) {
  std::vector<std::int32_t> element;
  std::vector<Label> material;
  std::vector<std::uint8_t> fallback;
  std::vector<float> indicator;
  const Mesh& mesh = run.solution().mesh();
  for (int e = 0; e < std::ssize(mesh.elements); ++e) {
    const std::size_t cells = element.size() + mesh.elements[e].rectangles.size();
    element.resize(cells, e);
    material.resize(cells, elements.material[e]);
    fallback.resize(cells, elements.fallback[e]);
    indicator.resize(cells, static_cast<float>(elements.error_indicator[e]));
  }
  const NodeArrays nodes(run);
  write_vtu(path, {LagrangeShape::quadrilateral, run.solution().order(), nodes.coordinates()},
            nodes.fields(),
            {{"element", element},
             {"material", material},
             {"fallback", fallback},
             {"error_indicator", indicator}});
}

}  // namespace pixvem
