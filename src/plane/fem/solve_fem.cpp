#include "plane/fem/solve_fem.hpp"

#include <algorithm>
#include <utility>
#include <vector>

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "base/stopwatch.hpp"
#include "linear/direct_solver.hpp"
#include "plane/fem/pixel_system.hpp"

namespace pixvem::plane {
namespace {

class FemSolution final : public Solution {
 public:
  /// `unknowns` has one column a pixel.
  FemSolution(std::shared_ptr<const PixelSpace> space, Matrix unknowns)
      : space_(std::move(space)), unknowns_(std::move(unknowns)) {}

  const Mesh& mesh() const override { return *space_->mesh; }
  const std::vector<BoundaryCurve>& curves() const override { return space_->curves; }
  int order() const override { return space_->method.order; }
  bool is_polynomial() const override { return space_->method.space != SpaceKind::fem_p; }
  int components() const override { return space_->components; }

  FieldValues evaluate(int element, const Points& points) const override {
    const Points local = mesh().elements[element].relative(points);
    const PixelBasis::Values basis = space_->basis.evaluate(local, local);
    const Matrix nodal =
        unknowns_.col(element).reshaped(components(), space_->basis.size()).transpose();
    FieldValues field{product(basis.value, nodal), Matrix(points.rows(), 2 * components())};
    for (int column = 0; column < field.gradient.cols(); ++column) {
      const int axis = column % 2;
      field.gradient.col(column) =
          product(basis.derivative[axis], nodal.col(column / 2)) / mesh().grid.pixel_size[axis];
    }
    return field;
  }

  Quadrature quadrature(int element, int n) const override {
    Quadrature rule = space_->basis.quadrature(n);
    rule.points = mesh().elements[element].absolute(rule.points);
    return rule;
  }

 private:
  std::shared_ptr<const PixelSpace> space_;
  Matrix unknowns_;
};

/// A PixelSystem whose inner unknowns are expressed by those on the perimeter.
class CondensedPixel {
 public:
  CondensedPixel() = default;

  CondensedPixel(PixelSystem system, int shared) : flux_(std::move(system.flux)) {
    const Matrix& a = system.residual;
    const auto own = a.rows() - shared;
    data_ = a.rightCols(1);
    matrix_ = a.topLeftCorner(shared, shared);
    if (own > 0) {
      inverse_ = solve(a.block(shared, shared, own, own), Matrix::Identity(own, own));
      response_ = solve(a.block(shared, shared, own, own), a.bottomLeftCorner(own, shared));
      coupling_ = a.block(0, shared, shared, own);
      matrix_ -= product(coupling_, response_);
    }
    if (!matrix_.allFinite()) {
      throw SolveError("the equations of a pixel have no solution; check method.gamma");
    }
  }

  const Matrix& matrix() const { return matrix_; }

  /// The condensed load, followed by the inner unknowns for zero on the perimeter.
  Vector condense(const Vector& source_load) const {
    Vector load = source_load - data_;
    if (const auto own = inverse_.rows(); own > 0) {
      load.tail(own) = product(inverse_, load.tail(own));
      load.head(matrix_.rows()) -= product(coupling_, load.tail(own));
    }
    return load;
  }

  /// Turns the result of `condense` into all unknowns.
  void expand(const Vector& on_perimeter, Eigen::Ref<Vector> condensed) const {
    condensed.head(on_perimeter.size()) = on_perimeter;
    if (response_.rows() > 0) {
      condensed.tail(response_.rows()) -= product(response_, on_perimeter);
    }
  }

  Vector flux(const MatrixView& unknowns) const {
    return product(flux_.leftCols(unknowns.rows()), unknowns) + flux_.rightCols(1);
  }

 private:
  Matrix matrix_;
  Vector data_;
  Matrix inverse_;
  Matrix response_;
  Matrix coupling_;
  Matrix flux_;
};

/// The systems of all pixels. The plain ones of a material share theirs.
class CondensedPixels {
 public:
  CondensedPixels(const PixelSpace& space, const Equation& equation)
      : index_(space.mesh->elements.size()) {
    std::vector<int> of_material(equation.materials.size(), none);
    std::vector<int> examples;
    for (int element = 0; element < std::ssize(index_); ++element) {
      int& plain = of_material[space.mesh->elements[element].label - 1];
      const bool is_plain = is_plain_pixel(space, equation, element);
      if (is_plain && plain != none) {
        index_[element] = plain;
        continue;
      }
      index_[element] = static_cast<int>(examples.size());
      examples.push_back(element);
      plain = is_plain ? index_[element] : plain;
    }
    systems_.resize(examples.size());
    const auto build = [&](std::int64_t i) {
      systems_[i] = {pixel_system(space, equation, examples[i]), space.perimeter_size()};
    };
    parallel_for(std::ssize(examples), build, "Building elements");
  }

  const CondensedPixel& operator[](std::int64_t element) const { return systems_[index_[element]]; }

 private:
  std::vector<int> index_;
  std::vector<CondensedPixel> systems_;
};

void require_supported(const Mesh& mesh, const Method& method) {
  if (method.order > max_fem_order) {
    throw InputError("the finite element baselines have orders 1 to {}, but method.order is {}",
                     max_fem_order, method.order);
  }
  if (mesh.grid.periodic[0] || mesh.grid.periodic[1]) {
    throw InputError(
        "the finite element baselines do not support periodic sides; use method.space = \"vem\"");
  }
}

Vector gather_load(const Connectivity& connectivity, const Matrix& condensed) {
  Vector load = Vector::Zero(connectivity.size);
  for (int element = 0; element < condensed.cols(); ++element) {
    const Unknowns& unknowns = connectivity.of_pixel[element];
    for (int local = 0; local < std::ssize(unknowns); ++local) {
      load[unknowns[local]] += condensed(local, element);
    }
  }
  return load;
}

void report_boundary(const PixelSpace& space, const Equation& equation,
                     const CondensedPixels& pixels, const Matrix& unknowns, SolveReport& report) {
  const Mesh& mesh = *space.mesh;
  const auto entries = std::ssize(equation.boundaries);
  const auto is_lost = [&](Side side) {
    return space.curves[side.edge].lost_faces > 0 &&
           edge_role(equation, mesh.edges[side.edge]).dirichlet;
  };
  Vector fluxes = Vector::Zero(space.components * entries);
  for (int element = 0; element < unknowns.cols(); ++element) {
    if (!is_plain_pixel(space, equation, element)) {
      fluxes += pixels[element].flux(unknowns.col(element));
    }
    if (std::ranges::any_of(mesh.elements[element].sides, is_lost)) {
      report.fallback_elements.push_back(element);
    }
  }
  report.boundary_flux = fluxes.reshaped(space.components, entries).transpose();
}

}  // namespace

Solved solve_fem(std::shared_ptr<const Mesh> mesh, const Surface* surface, const Equation& equation,
                 const Method& method) {
  require_supported(*mesh, method);
  const auto shape = method.space == SpaceKind::fem_p ? CellShape::triangle : CellShape::square;
  SolveReport report;
  Stopwatch watch;
  const auto count = std::ssize(mesh->elements);
  const auto space =
      std::make_shared<const PixelSpace>(std::move(mesh), surface, equation, method, shape);
  require_held_parts(*space, equation);
  const Connectivity connectivity = connect_pixels(*space);
  report.unknowns = connectivity.size;
  report.unknowns_active = report.unknowns_full =
      connectivity.size + count * (space->local_size() - space->perimeter_size());
  report.seconds[Stage::setup] = watch.lap();

  const CondensedPixels pixels(*space, equation);
  Matrix unknowns(space->local_size(), count);
  parallel_for(count, [&](std::int64_t e) {
    unknowns.col(e) = pixels[e].condense(pixel_load(*space, equation, e));
  });
  SparseMatrix matrix = assemble(connectivity.size, connectivity.of_pixel,
                                 [&](int e) -> const Matrix& { return pixels[e].matrix(); });
  report.seconds[Stage::assembly] = watch.lap();

  report.seconds[Stage::elimination] = 0;

  const DirectSolver solver(std::move(matrix));
  const Vector solution = solver.solve(gather_load(connectivity, unknowns));
  parallel_for(count, [&](std::int64_t e) {
    pixels[e].expand(solution(connectivity.of_pixel[e]), unknowns.col(e));
  });
  report.seconds[Stage::solve] = watch.lap();

  report_boundary(*space, equation, pixels, unknowns, report);
  if (method.condition_number) {
    report.condition_number = solver.condition_number();
  }
  return {std::make_shared<FemSolution>(space, std::move(unknowns)), std::move(report)};
}

}  // namespace pixvem::plane
