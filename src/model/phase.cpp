#include "model/phase.hpp"

#include <algorithm>
#include <utility>

#include <Eigen/Eigenvalues>
#include <Eigen/Geometry>

namespace pixvem {
namespace {

using SolidTensor = Eigen::Matrix<double, 9, 9>;

/// σ = C ∇u, with a constant C in the material's own axes.
class Anisotropic final : public Law {
 public:
  Anisotropic(const Phase& phase, int dimension)
      : own_(phase.tensor), orientation_(phase.orientation), dimension_(dimension) {
    for (int entry = 0; entry < own_.rows(); ++entry) {
      if (entry / 3 < dimension && entry % 3 < dimension) {
        kept_.push_back(entry);
      }
    }
    if (is_solid()) {  // so that an isotropic tensor gets the penalties of an isotropic law
      lambda_ = std::max(0.0, std::min({own_(0, 4), own_(0, 8), own_(4, 8)}));
      own_(stretches(), stretches()).array() -= lambda_;
    }
  }

  Physics physics() const override { return is_solid() ? Physics::elasticity : Physics::diffusion; }
  int components() const override { return component_count(physics(), dimension_); }
  bool is_constant() const override { return !orientation_.direction; }

  double anisotropy() const override {
    Eigen::Vector3d moduli;
    if (is_solid()) {
      moduli = own_.diagonal()(stretches()).array() + lambda_;
    } else {
      moduli = Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d>().computeDirect(own_).eigenvalues();
    }
    return moduli.maxCoeff() / moduli.minCoeff();
  }

  Moduli moduli(const Points& points) const override {
    Moduli moduli{Matrix(points.rows(), kept_.size() * kept_.size()),
                  Vector::Constant(is_solid() ? points.rows() : 0, lambda_)};
    for_each_tensor(points, [&](Eigen::Index row, const Matrix& tensor) {
      moduli.tensor.row(row) = tensor(kept_, kept_).reshaped();
    });
    return moduli;
  }

  Outputs outputs(const Points& points, const FieldValues& u,
                  const Vector& densities) const override {
    Matrix gradient = Matrix::Zero(points.rows(), own_.rows());
    gradient(Eigen::all, kept_) = u.gradient;
    Matrix flux(gradient.rows(), gradient.cols());
    for_each_tensor(points, [&](Eigen::Index row, const Matrix& tensor) {
      flux.row(row) = gradient.row(row).lazyProduct(tensor);
    });
    if (!is_solid()) {
      return {{"u", u.value},
              {"flux", -(densities.size() > 0 ? scale_rows(densities, flux) : flux)}};
    }
    Matrix strain = symmetric_part(gradient);
    Matrix stress = symmetric_part(flux);
    stress.leftCols(3).colwise() += lambda_ * strain.leftCols(3).rowwise().sum();
    return solid_outputs(u.value, std::move(strain), std::move(stress), densities);
  }

 private:
  static std::array<int, 3> stretches() { return {0, 4, 8}; }
  bool is_solid() const { return own_.rows() == SolidTensor::RowsAtCompileTime; }

  template <class Visit>
  void for_each_tensor(const Points& points, const Visit& visit) const {
    Matrix tensor;
    for (Eigen::Index row = 0; row < points.rows(); ++row) {
      if (row == 0 || !is_constant()) {
        tensor = rotated(own_, orientation_.at(points, row));
      }
      visit(row, tensor);
    }
  }

  Matrix own_;  // without λ
  double lambda_ = 0;
  Orientation orientation_;
  int dimension_;
  std::vector<int> kept_;  // the entries of a gradient in 3D that the elements have
};

}  // namespace

Eigen::Matrix3d Orientation::at(const Points& points, Eigen::Index row) const {
  if (!direction) {
    return rotation;
  }
  const Eigen::Vector3d first = direction(points.row(row).transpose());
  const Eigen::Vector3d second = first.unitOrthogonal();
  Eigen::Matrix3d axes;
  axes << first, second, first.cross(second);
  return axes;
}

Matrix rotated(const Matrix& tensor, const Eigen::Matrix3d& rotation) {
  if (tensor.rows() == 3) {
    return Eigen::Matrix3d(rotation.lazyProduct(tensor)).lazyProduct(rotation.transpose());
  }
  const SolidTensor both = SolidTensor::NullaryExpr([&](Eigen::Index to, Eigen::Index from) {
    return rotation(to / 3, from / 3) * rotation(to % 3, from % 3);
  });
  return product(product(both, tensor), Matrix(both.transpose()));
}

std::shared_ptr<const Law> law_of(const Phase& phase, int dimension) {
  if (!phase.is_isotropic()) {
    return std::make_shared<Anisotropic>(phase, dimension);
  }
  return phase.poisson ? young_elasticity(phase.modulus, *phase.poisson,
                                          dimension == 2 ? Plane::strain : Plane::none)
                       : isotropic_diffusion(phase.modulus);
}

}  // namespace pixvem
