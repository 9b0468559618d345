// The terms of a LocalBuilder inside the elements.

#include <cmath>

#include "math/multiply.hpp"
#include "volume/field/affine.hpp"
#include "volume/hho/local_builder.hpp"

namespace pixvem::volume {
namespace {

/// Rows are coefficients of monomials up to `degree` − 1; columns, the monomials differentiated.
Matrix derivative(int degree, int axis, double physical_reach) {
  const Monomials basis = monomials(degree);
  Matrix matrix = Matrix::Zero(polynomial_count(3, degree - 1), basis.size());
  for (int j = 0; j < matrix.cols(); ++j) {
    if (const Index lower = basis[j] - unit(axis); lower[axis] >= 0 && physical_reach > 0) {
      matrix(monomial_index(lower.x(), lower.y(), lower.z()), j) = basis[j][axis] / physical_reach;
    }
  }
  return matrix;
}

}  // namespace

void LocalBuilder::add_volumes(const Restraint& restraint) {
  for (int i = 0; i < c_; ++i) {
    add_lower_product(part(i, i), system_.jumps_, system_.jumps_.transpose());
    if (!system_.wall_penalties_.empty()) {
      add_multiple(part(i, i), system_.wall_penalties_[i], 1);
    }
  }
  for (int m = 0; m < std::ssize(members_); ++m) {
    complete_gradient(m);
    add_energy(m);
    add_reaction_and_source(m, restraint);
  }
  if (restraint.spring_modes != nullptr) {
    add_spring(restraint);
  }
}

void LocalBuilder::remove_quadrature_defect() {
  matrix_.triangularView<Eigen::StrictlyUpper>() = matrix_.transpose();
  for (int m = 0; m < std::ssize(members_); ++m) {
    const Pieces boundary = boundary_of(m);
    const Points outward = normals(boundary);
    const Moments volume(element(m).volume, frame(m), 2 * degree_ - 2);
    const Vec reach = physical_reach(m);
    for (int a = 0; a < 3; ++a) {
      Matrix defect =
          inner(derivative(degree_, a, reach[a]), volume.gram(lower_, lower_)) +
          product(volume.gram(basis_, monomials(degree_ - 2)),
                  derivative(degree_ - 1, a, reach[a])) -
          Moments(boundary, frame(m), 2 * degree_ - 1, outward.col(a)).gram(basis_, lower_);
      system_.polynomials_[m].mass.divide_by_upper(defect);
      for (int i = 0; i < c_; ++i) {
        for (int j = 0; j < c_; ++j) {
          Matrix flux = Matrix::Zero(n_, lower_size_);
          for (int b = 0; b < 3; ++b) {
            flux += members_[m].tensor(0, entry_of(i, a, j, b)) * gradient(m, j, b);
          }
          part(i, j).middleRows(m * size_, size_) -= outer(defect, flux);
        }
      }
    }
  }
  system_.is_symmetric_ = false;
}

void LocalBuilder::add_load(int i, const Vector& load) {
  part(i, i).col(n_ - 1) -= load;
  part(i, i).row(n_ - 1) -= load;
}

Matrix LocalBuilder::weighted_mass(int m, const Pieces& pieces, const Vector& weight) const {
  Matrix mass = Moments(pieces, frame(m), 2 * degree_ - 2, weight).gram(lower_, lower_);
  system_.polynomials_[m].mass.divide_by_upper(mass);
  mass.transposeInPlace();
  system_.polynomials_[m].mass.divide_by_upper(mass);
  return mass;
}

void LocalBuilder::complete_gradient(int m) {
  const Cholesky& mass = system_.polynomials_[m].mass;
  const Vec reach = physical_reach(m);
  for (int i = 0; i < gradient_count_; ++i) {
    for (int axis = 0; axis < 3; ++axis) {
      auto along = gradient(m, i, axis);
      mass.divide_by_upper(along);
      along(n_ - 4 + axis, 0) += mass.lower()(0, 0);
      // Row k of L has monomial k in the orthonormal functions.
      for (int k = 0; k < lower_size_ && reach[axis] > 0; ++k) {
        const Index raised = lower_[k] + unit(axis);
        const int row = m * size_ + monomial_index(raised.x(), raised.y(), raised.z());
        along.row(row).head(k + 1) += raised[axis] / reach[axis] * mass.lower().row(k).head(k + 1);
      }
    }
  }
}

void LocalBuilder::add_energy(int m) {
  const Member& member = members_[m];
  const auto add_term = [&](int i, int a, int j, int b) {
    const auto modulus = member.tensor.col(entry_of(i, a, j, b));
    const auto add = i == j ? add_lower_product : add_product;
    if (member.points.empty() && modulus[0] != 0) {
      add(part(i, j), gradient(m, i, a), gradient(m, j, b).transpose(), modulus[0]);
    } else if (!member.points.empty() && !modulus.isZero(0)) {
      const Matrix flux = product(gradient(m, j, b), weighted_mass(m, member.points, modulus));
      add(part(i, j), gradient(m, i, a), flux.transpose(), 1);
    }
  };
  for (int i = 0; i < c_; ++i) {
    for (int j = 0; j <= i; ++j) {
      for (int axes = 0; axes < 9; ++axes) {
        add_term(i, axes / 3, j, axes % 3);
      }
    }
  }
}

void LocalBuilder::add_reaction_and_source(int m, const Restraint& restraint) {
  const Material& material = model_.material(element(m).label);
  const Pieces cells = material.uses_grey ? single_cells(element(m).volume) : Pieces();
  const Pieces& volume = material.uses_grey ? cells : element(m).volume;
  const int points = material.uses_grey ? 2 : degree_ + 1;
  if (!material.reaction.is_zero()) {
    const DataPoints samples(volume, material.reaction.is_constant(), points);
    const Matrix mass =
        Moments(*samples, frame(m), 2 * degree_, values_of(material.reaction, *samples, false))
            .gram(basis_, basis_);
    for (int i = 0; i < c_; ++i) {
      part(i, i).block(m * size_, m * size_, size_, size_) += mass;
    }
  }
  for (int i = 0; i < c_ && (restraint.body_force != nullptr ||
                             !std::ranges::all_of(material.source, &Field::is_zero));
       ++i) {
    const DataPoints samples(volume, material.source[i].is_constant(), points);
    const Vector source = values_of(material.source[i], *samples, false);
    Vector load = Vector::Zero(n_);
    load.segment(m * size_, size_) = Moments(*samples, frame(m), degree_, source).of(basis_);
    if (restraint.body_force != nullptr) {
      load.segment(m * size_, size_) +=
          product(affine_moments(m, restraint.cells), restraint.body_force->col(i));
    }
    add_load(i, load);
    system_.load_size_ += measures(*samples).dot(source.cwiseAbs());
  }
}

Matrix LocalBuilder::affine_moments(int m, const Cuboid& cells) const {
  return product(Moments(element(m).volume, frame(m), degree_ + 1).gram(basis_, monomials(1)),
                 affine_in_frame(lattice_, cells, frame(m)));
}

void LocalBuilder::add_spring(const Restraint& restraint) {
  const Matrix& modes = *restraint.spring_modes;
  const int m =
      static_cast<int>(std::ranges::max_element(members_, {}, &Member::measure) - members_.begin());
  const Matrix moments = affine_moments(m, restraint.cells);
  const Matrix affine = affine_in_frame(lattice_, restraint.cells, frame(m));
  Matrix against = Matrix::Zero(c_ * n_, modes.cols());
  Matrix gram = Matrix::Zero(modes.cols(), modes.cols());
  for (int i = 0; i < c_; ++i) {
    const Matrix of_component = product(moments, modes.middleRows(4 * i, 4));
    against.middleRows(i * n_ + m * size_, size_) = of_component;
    gram += inner(product(affine, modes.middleRows(4 * i, 4)), of_component.topRows(4));
  }
  const double stiffness = members_[m].scale / std::pow(members_[m].measure, 2.0 / 3);
  system_.spring_ = stiffness * against;
  matrix_ += product(system_.spring_, Cholesky(gram).solve(against.transpose()));
}

}  // namespace pixvem::volume
