#include "plane/vem/condensed_system.hpp"

#include <map>
#include <utility>

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "base/stopwatch.hpp"
#include "linear/direct_solver.hpp"
#include "math/multiply.hpp"
#include "plane/vem/conservation.hpp"

namespace pixvem::plane {
namespace {

CondensedElement condense(const ElementSystem& system) {
  const int shared = system.shared;
  const auto n = system.matrix.rows();
  const auto own = n - shared;
  const auto loads = system.load.cols();

  // The element's own unknowns, as a map of (shared unknowns, 1, m).
  Matrix inputs(own, shared + loads);
  inputs << -system.matrix.bottomLeftCorner(own, shared), system.load.bottomRows(own);
  const Matrix response =
      own > 0 ? solve(system.matrix.bottomRightCorner(own, own), inputs) : inputs;
  if (!response.allFinite()) {
    throw SolveError("the equations of an element have no solution; check method.gamma and beta");
  }

  const Matrix coupling = product(system.matrix.topRightCorner(shared, own), response);
  Matrix output = product(system.output.middleCols(shared, own), response);
  output.leftCols(shared) += system.output.leftCols(shared);
  output.col(shared) += system.output.col(n);
  return {system.matrix.topLeftCorner(shared, shared) + coupling.leftCols(shared),
          system.load.topRows(shared) - coupling.rightCols(loads), std::move(output),
          system.shared_one, system.load_size};
}

/// Each element stands at the corner of its block, so that cuts run between blocks.
std::vector<GridPoint> block_positions(const Mesh& mesh) {
  std::vector<int> sizes;
  for (const Element& element : mesh.elements) {
    sizes.resize(std::max<std::size_t>(sizes.size(), element.block + 1), 1);
    sizes[element.block] = std::max(sizes[element.block], element.size);
  }
  std::vector<GridPoint> positions;
  for (const Element& element : mesh.elements) {
    const int size = sizes[element.block];
    const GridPoint& pixel = element.rectangles.front().low;  // merged pieces come later
    positions.push_back({pixel[0] / size * size, pixel[1] / size * size});
  }
  return positions;
}

}  // namespace

CondensedSystem::CondensedSystem(const Space& space, const Equation& equation,
                                 const std::vector<FloatingPart>& floating_parts)
    : size_(equation.components() * space.skeleton.size()) {
  condense_elements(space, equation, floating_parts);
  number_unknowns(space, equation);
}

void CondensedSystem::condense_elements(const Space& space, const Equation& equation,
                                        const std::vector<FloatingPart>& floating_parts) {
  const Mesh& mesh = *space.mesh;
  std::map<int, Matrix> held_modes;
  for (const FloatingPart& part : floating_parts) {
    held_modes[part.elements.front()] = part.held_modes();
  }

  // Elements of one shape share a system, if their coefficients are constant.
  std::vector<int> system_of_shape(space.shapes.count(), none);
  std::vector<int> first_element;
  for (int element = 0; element < std::ssize(mesh.elements); ++element) {
    const Material& material = equation.material(mesh.elements[element].label);
    const bool shares = material.law->is_constant() && material.reaction.is_constant() &&
                        !held_modes.contains(element);
    int own = none;
    int& system = shares ? system_of_shape[space.shapes.of(element)] : own;
    if (system == none) {
      system = static_cast<int>(first_element.size());
      first_element.push_back(element);
    }
    system_of_element_.push_back(system);
  }

  systems_.resize(first_element.size());
  Matrix seconds(2, systems_.size());
  const auto build = [&](std::int64_t s) {
    const Stopwatch watch;
    const auto held = held_modes.find(first_element[s]);
    const ElementSystem system = element_system(space, equation, first_element[s],
                                                held == held_modes.end() ? Matrix() : held->second);
    systems_[s] = condense(system);
    const Element& cell = mesh.elements[first_element[s]];
    if (held == held_modes.end() && equation.material(cell.label).reaction.is_zero()) {
      restore_conservation(systems_[s], system.total_source, mesh, equation, cell);
    }
    seconds.col(s) << system.elimination_seconds, watch.seconds();
  };
  parallel_for(std::ssize(systems_), build, "Building elements");
  elimination_share_ = seconds.row(0).sum() / seconds.row(1).sum();
}

void CondensedSystem::number_unknowns(const Space& space, const Equation& equation) {
  const Mesh& mesh = *space.mesh;
  const int components = equation.components();
  unknowns_.resize(mesh.elements.size());
  jumps_.resize(mesh.elements.size());
  parallel_for(std::ssize(mesh.elements), [&](std::int64_t element) {
    const Layout layout = space.skeleton.layout(mesh, element);
    const auto count = components * std::ssize(layout.shared);
    unknowns_[element].resize(count);
    for (int local = 0; local < count; ++local) {
      const auto& [index, period] = layout.shared[local / components];
      const int i = local % components;
      unknowns_[element][local] = components * index + i;
      if (equation.mean_gradient.size() > 0 && !period.isZero(0)) {
        jumps_[element].conservativeResizeLike(Vector::Zero(count));
        jumps_[element][local] =
            of(element).shared_one[local / components] *
            equation.mean_gradient.row(i).dot(period.cwiseProduct(mesh.grid.pixel_size));
      }
    }
  });
}

SparseMatrix CondensedSystem::assemble_matrix() const {
  return assemble(size_, unknowns_,
                  [&](int element) -> const Matrix& { return of(element).matrix; });
}

FrontalSolver CondensedSystem::factorise(const Mesh& mesh) const {
  return {size_, unknowns_, [this](int element) -> const Matrix& { return of(element).matrix; },
          dissect(block_positions(mesh))};
}

Matrix CondensedSystem::solve(const FrontalSolver& solver, const Matrix& moments) const {
  Vector load = Vector::Zero(size_);
  for (int element = 0; element < moments.cols(); ++element) {
    const CondensedElement& system = of(element);
    Vector local =
        system.load.col(0) + product(system.load.rightCols(moments.rows()), moments.col(element));
    if (jumps_[element].size() > 0) {
      local -= product(system.matrix, jumps_[element]);
    }
    for (int i = 0; i < local.size(); ++i) {
      load[unknowns_[element][i]] += local[i];
    }
  }

  // A form that is not coercive may need pivots from anywhere.
  const std::optional<Vector> by_fronts = solver.solve(load);
  const Vector solution = by_fronts ? *by_fronts : DirectSolver(assemble_matrix()).solve(load);

  Matrix outputs(systems_.front().output.rows(), moments.cols());
  parallel_for(moments.cols(), [&](std::int64_t element) {
    Vector inputs(of(element).output.cols());
    inputs << solution(unknowns_[element]), 1, moments.col(element);
    inputs.head(jumps_[element].size()) += jumps_[element];
    multiply(of(element).output, inputs, outputs.middleCols(element, 1));
  });
  return outputs;
}

}  // namespace pixvem::plane
