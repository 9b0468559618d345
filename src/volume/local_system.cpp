#include "volume/local_system.hpp"

#include <algorithm>

#include "volume/local_builder.hpp"

namespace pixvem::volume {

LocalSystem::LocalSystem(const Solid& solid, const Model& model, const Space& space,
                         const CutBlock& block, int cluster, const Restraint& restraint) {
  LocalBuilder builder(solid, model, space, block, cluster, *this);
  builder.add_boundaries();
  builder.add_volumes(restraint);
  if (solid.is_exact() && std::ranges::any_of(block.patch.fillings, is_cut)) {
    builder.remove_quadrature_defect();
  }
  builder.condense();
}

Matrix LocalSystem::complete(const Vector& left) const {
  Matrix own = -inner(left, response_);
  if (is_symmetric_) {
    own_factor_.divide_by_lower(own);
  }
  Vector all(own.size() + left.size());
  all << own.transpose(), left;
  return all.reshaped(components_, all.size() / components_).transpose();
}

std::vector<ElementField> LocalSystem::fields(const Matrix& unknowns) const {
  std::vector<ElementField> fields;
  for (const Polynomial& polynomial : polynomials_) {
    const auto lower = polynomial.mass.lower().rows();
    Matrix gradient(3 * components_, lower);
    for (int i = 0; i < components_; ++i) {
      gradient.middleRows(3 * i, 3) =
          inner(polynomial.gradients[i], unknowns.col(i)).reshaped(lower, 3).transpose();
    }
    polynomial.mass.divide_by_lower(gradient);
    fields.push_back({polynomial.element, polynomial.frame,
                      unknowns.middleRows(std::ssize(fields) * polynomial_size_, polynomial_size_),
                      gradient.transpose()});
  }
  return fields;
}

double LocalSystem::penalty(const Matrix& unknowns) const {
  double energy = 0;
  for (int i = 0; i < components_; ++i) {
    energy += unknowns.col(i).dot(product(stabilisation_[i], unknowns.col(i)).col(0));
  }
  return energy;
}

Vector LocalSystem::spring_forces(const Matrix& unknowns) const {
  const Matrix interleaved = unknowns.transpose();
  return inner(spring_, interleaved.reshaped());
}

}  // namespace pixvem::volume
