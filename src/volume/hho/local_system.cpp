#include "volume/hho/local_system.hpp"

#include <algorithm>

#include "volume/hho/local_builder.hpp"

namespace pixvem::volume {

LocalSystem::LocalSystem(const Solid& solid, const Model& model, const Space& space,
                         const CutBlock& block, int cluster, const Restraint& restraint,
                         Purpose purpose) {
  LocalBuilder builder(solid, model, space, block, cluster, *this);
  builder.add_boundaries();
  builder.add_volumes(restraint);
  if (solid.is_exact() && std::ranges::any_of(block.patch.fillings, is_cut)) {
    builder.remove_quadrature_defect();
  }
  builder.condense(purpose);
}

Matrix LocalSystem::complete(const Vector& left) const {
  const Matrix others = left.reshaped(components_, left.size() / components_).transpose();
  Matrix own = -inner(others.reshaped(), coupling_);
  if (is_symmetric_) {
    own_factor_.divide_by_upper(own);
    own_factor_.divide_by_lower(own);
  }
  Matrix all(own.size() / components_ + others.rows(), components_);
  all << own.reshaped(all.rows() - others.rows(), components_), others;
  return all;
}

std::vector<ElementField> LocalSystem::fields(const Matrix& unknowns) const {
  std::vector<ElementField> fields;
  for (const Polynomial& polynomial : polynomials_) {
    const auto lower = polynomial.mass.lower().rows();
    Matrix gradient(3 * components_, lower);
    for (int i = 0; i < components_; ++i) {
      gradient.middleRows(3 * i, 3) =
          inner(polynomial.gradient(i), unknowns.col(i)).reshaped(lower, 3).transpose();
    }
    polynomial.mass.divide_by_lower(gradient);
    fields.push_back({polynomial.element, polynomial.frame,
                      unknowns.middleRows(std::ssize(fields) * polynomial_size_, polynomial_size_),
                      gradient.transpose()});
  }
  return fields;
}

double LocalSystem::penalty(const Matrix& unknowns) const {
  double energy = inner(jumps_, unknowns).squaredNorm();
  for (int i = 0; i < std::ssize(wall_penalties_); ++i) {
    energy += unknowns.col(i).dot(product(wall_penalties_[i], unknowns.col(i)).col(0));
  }
  return energy;
}

double LocalSystem::weighted_energy(const Matrix& unknowns, const std::vector<Vec>& weights) const {
  double energy = 0;
  for (const Polynomial& polynomial : polynomials_) {
    if ((weights[polynomial.element] == 0).all()) {
      continue;
    }
    const auto lower = polynomial.mass.lower().rows();
    Matrix gradients(3 * lower, components_);
    for (int i = 0; i < components_; ++i) {
      gradients.col(i) = inner(polynomial.gradient(i), unknowns.col(i));
    }
    for (Eigen::Index function = 0; function < lower; ++function) {
      Matrix flux = gradients(Eigen::seqN(function, 3, lower), Eigen::all);
      if (flux.cols() == flux.rows()) {
        flux = (flux + flux.transpose()).eval() / 2;
        flux.diagonal().array() += polynomial.lambda / polynomial.scale * flux.trace();
      }
      energy +=
          polynomial.scale * flux.rowwise().squaredNorm().dot(weights[polynomial.element].matrix());
    }
  }
  return energy;
}

Vector LocalSystem::spring_forces(const Matrix& unknowns) const {
  return inner(spring_, unknowns.reshaped());
}

}  // namespace pixvem::volume
