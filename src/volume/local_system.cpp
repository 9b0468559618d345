#include "volume/local_system.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "volume/affine.hpp"

namespace pixvem::volume {
namespace {

/// Pieces on which some data are constant: the given ones, or else their Gauss points.
class Samples {
 public:
  Samples(const Pieces& pieces, bool is_constant, int n)
      : points_(is_constant ? Pieces() : gauss_points(pieces, n)),
        pieces_(is_constant ? pieces : points_) {}
  const Pieces& operator*() const { return pieces_; }

 private:
  Pieces points_;
  const Pieces& pieces_;
};

/// a bᵀ
Matrix outer(const MatrixView& a, const MatrixView& b) {
  return product(a, b.transpose());
}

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

/// Sums the terms of a LocalSystem. For each element the corrected gradient G is first held as its
/// moments against the monomials, to which each piece of boundary adds ∫ (û − u) q n, where û is
/// the value that the face, the neighbour or the data ask for.
class LocalBuilder {
 public:
  LocalBuilder(const Solid& solid, const Model& model, const Space& space, const CutBlock& block,
               int cluster, LocalSystem& system)
      : lattice_(solid.lattice()),
        model_(model),
        block_(block),
        system_(system),
        is_exact_(solid.is_exact()),
        least_wall_penalty_(space.least_wall_penalty),
        c_(model.components()),
        degree_(space.element_degree),
        face_degree_(space.face_degree(c_)),
        basis_(monomials(degree_)),
        lower_(monomials(degree_ - 1)),
        size_(std::ssize(basis_)),
        lower_size_(std::ssize(lower_)),
        member_of_(block.elements.size(), none) {
    lay_out(cluster);
    for (std::size_t m = 0; m < members_.size(); ++m) {
      measure_element(m, space.tau);
    }
  }

  void add_boundaries() {
    Matrix jumps = Matrix::Zero(n_, first_probe_ - own_);
    int first = own_;
    for (const Opening& opening : block_.openings) {
      if (member_of_[opening.element] != none) {
        first += add_opening(opening, first, jumps);
      }
    }
    system_.stabilisation_.assign(c_, outer(jumps, jumps));
    for (const Interface& interface : block_.interfaces) {
      if (member_of_[interface.elements[0]] != none) {
        add_interface(interface);
      }
    }
    for (const Wall& wall : block_.walls) {
      for (int i = 0; i < c_ && member_of_[wall.element] != none && wall.entry != none; ++i) {
        const Condition& condition = model_.equation.boundaries[wall.entry][i];
        condition.is_dirichlet ? add_dirichlet(wall, i, condition.value)
                               : add_flux(wall, i, condition);
      }
    }
  }

  void add_volumes(const Restraint& restraint) {
    for (int i = 0; i < c_; ++i) {
      part(i, i) += system_.stabilisation_[i];
    }
    for (int m = 0; m < std::ssize(members_); ++m) {
      add_energy(m);
      add_reaction_and_source(m, restraint.body_force);
    }
    if (restraint.spring_modes != nullptr) {
      add_spring(*restraint.spring_modes);
    }
  }

  /// On a curved cell, quadrature obeys the divergence theorem only to some digits. Taking away
  /// ∫ div(σ(u)ᵀ v) − ∮ σ(u) n · v, as quadrature sees it, keeps polynomial solutions exact.
  void remove_quadrature_defect() {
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

  void condense() {
    const int own = c_ * own_;
    const int left = c_ * n_ - own;
    Matrix& response = system_.response_;
    if (system_.is_symmetric_) {
      system_.own_factor_ = Cholesky(matrix_.topLeftCorner(own, own));
      response = matrix_.bottomLeftCorner(left, own);
      system_.own_factor_.divide_by_upper(response);
      system_.condensed_ = matrix_.bottomRightCorner(left, left) - outer(response, response);
      return;
    }
    const Vector scale = (matrix_.diagonal().head(own).array().abs() + 1e-300).rsqrt();
    Matrix scaled = scale.asDiagonal() * matrix_.topLeftCorner(own, own) * scale.asDiagonal();
    scaled.diagonal().array() += 1e-15;
    const Matrix solved =
        scale_rows(scale, solve(scaled, scale_rows(scale, matrix_.topRightCorner(own, left))));
    system_.condensed_ = matrix_.bottomRightCorner(left, left) -
                         product(matrix_.bottomLeftCorner(left, own), solved);
    response = solved.transpose();
  }

 private:
  struct Member {
    double measure = 0;
    Matrix tensor;  ///< C with λ in it, at `points`, or in one row if it is constant
    Pieces points;
    double scale = 0;    ///< the size of C
    double penalty = 0;  ///< τ × scale / H
    double wall_penalty = 0;
  };

  using Strided = Eigen::Map<Matrix, 0, Eigen::Stride<Eigen::Dynamic, Eigen::Dynamic>>;

  /// The equations of component i in the unknowns of component j.
  Strided part(int i, int j) { return {&matrix_(i, j), n_, n_, {c_ * matrix_.rows(), c_}}; }

  const Element& element(int m) const { return block_.elements[system_.polynomials_[m].element]; }
  const Frame& frame(int m) const { return system_.polynomials_[m].frame; }
  Vec physical_reach(int m) const { return frame(m).reach * lattice_.cell_size(); }
  int entry_of(int i, int a, int j, int b) const { return 3 * c_ * (3 * i + a) + 3 * j + b; }
  int probe_of(int entry) const {
    return first_probe_ +
           static_cast<int>(std::ranges::find(system_.entries_, entry) - system_.entries_.begin());
  }
  Matrix::ColsBlockXpr gradient(int m, int i, int axis) {
    return system_.polynomials_[m].gradients[i].middleCols(axis * lower_size_, lower_size_);
  }
  Vector values_of(const Field& field, const Pieces& pieces, bool on_surface) const {
    return field(physical_points(lattice_, block_.cells, positions(pieces)),
                 on_surface ? normals(pieces) : Points());
  }

  void lay_out(int cluster) {
    system_.components_ = c_;
    system_.polynomial_size_ = size_;
    for (int e = 0; e < std::ssize(block_.elements); ++e) {
      if (block_.elements[e].cluster == cluster) {
        member_of_[e] = static_cast<int>(system_.polynomials_.size());
        system_.polynomials_.push_back({e, Frame::around(block_.elements[e].volume), {}, {}});
      }
    }
    members_.resize(system_.polynomials_.size());
    own_ = first_probe_ = size_ * static_cast<int>(members_.size());
    for (const Opening& opening : block_.openings) {
      first_probe_ += member_of_[opening.element] != none ? polynomial_count(2, face_degree_) : 0;
    }
    for (const Wall& wall : block_.walls) {
      if (member_of_[wall.element] != none && wall.entry != none &&
          std::ranges::count(system_.entries_, wall.entry) == 0) {
        system_.entries_.push_back(wall.entry);
      }
    }
    n_ = first_probe_ + static_cast<int>(system_.entries_.size()) + 3 + 1;
    matrix_.setZero(c_ * n_, c_ * n_);
  }

  void measure_element(std::size_t m, double tau) {
    const Pieces& volume = element(m).volume;
    LocalSystem::Polynomial& polynomial = system_.polynomials_[m];
    polynomial.mass = Cholesky(Moments(volume, frame(m), 2 * degree_ - 2).gram(lower_, lower_));
    polynomial.gradients.assign(c_, Matrix::Zero(n_, 3 * lower_size_));

    Member& member = members_[m];
    member.measure = std::max(total_measure(volume), 1e-30 * lattice_.cell_size().prod());
    const Law& law = *model_.material(element(m).label).law;
    if (!law.is_constant()) {
      member.points = gauss_points(volume, degree_ + 1);
    }
    const Moduli moduli = law.moduli(physical_points(
        lattice_, block_.cells,
        member.points.empty() ? Points(frame(m).centre.transpose()) : positions(member.points)));
    member.tensor = moduli.with_lambda();
    member.scale = moduli.scale();
    // A sliver of an exact shape needs the penalty of its thickness, to outweigh its quadrature's
    // defect. For a cube the two lengths agree.
    const double length =
        is_exact_ ? 6 * member.measure / total_measure(boundary_of(m)) : std::cbrt(member.measure);
    member.penalty = member.scale * tau / length;
    member.wall_penalty = std::max(member.penalty, member.scale * least_wall_penalty_);
  }

  /// û − u is the face's polynomial minus the element's, projected on the face's. Returns their
  /// count.
  int add_opening(const Opening& opening, int first, Matrix& jumps) {
    const int m = member_of_[opening.element];
    const int axis = opening.side / 2;
    const Frame face = Frame::around(opening.pieces);
    system_.faces_.push_back({opening.side, opening.face, face});
    const Monomials own = monomials(face_degree_, axis);
    const Monomials traces = monomials(degree_, axis);
    const auto count = std::ssize(own);

    // With the face's mass matrix L Lᵀ, `projection` has the element's monomials in its
    // orthonormal basis, one row each, and L has its own.
    const Matrix gram = Moments(opening.pieces, face, degree_ + face_degree_).gram(traces, own);
    const Cholesky mass(gram.topRows(count));
    Matrix projection = change_frame(basis_, frame(m), traces, face).transpose().lazyProduct(gram);
    mass.divide_by_upper(projection);
    auto jump = jumps.middleCols(first - own_, count);
    jump.middleRows(m * size_, size_) = -projection;
    jump.middleRows(first, count) = mass.lower();

    const Matrix lift = (opening.side % 2 == 0 ? -1.0 : 1.0) *
                        jump.lazyProduct(projection.topRows(lower_size_).transpose());
    for (int i = 0; i < c_; ++i) {
      gradient(m, i, axis) += lift;
    }
    // A soft neighbour hardly holds the face, which would then be free to relax this element.
    constexpr double interface_factor = 16;
    const double least =
        opening.is_interface ? interface_factor * members_[m].scale * least_wall_penalty_ : 0;
    jump *= std::sqrt(std::max(least, members_[m].penalty));
    return static_cast<int>(count);
  }

  /// û is a mean of the two polynomials that leans to the stiffer or smaller element, so the form
  /// is robust at any contrast.
  void add_interface(const Interface& interface) {
    const std::array pair{member_of_[interface.elements[0]], member_of_[interface.elements[1]]};
    const Frame common = Frame::around(interface.pieces);
    std::array<Matrix, 2> traces;
    Matrix jump = Matrix::Zero(size_, n_);  // the second polynomial minus the first
    Eigen::Array2d weights;
    for (int k = 0; k < 2; ++k) {
      traces[k] = change_frame(basis_, frame(pair[k]), basis_, common);
      jump.middleCols(pair[k] * size_, size_) = (2 * k - 1) * traces[k];
      weights[k] = members_[pair[k]].scale / members_[pair[k]].measure;
    }
    const Eigen::Array2d shares = weights.reverse() / weights.sum();  // of the jump, for each side
    const Points normal = normals(interface.pieces);
    for (int axis = 0; axis < 3; ++axis) {
      const Matrix moments =
          inner(jump, Moments(interface.pieces, common, 2 * degree_ - 1, normal.col(axis))
                          .gram(basis_, lower_));
      for (int k = 0; k < 2; ++k) {
        const Matrix lift =
            shares[k] * product(moments, traces[k].topLeftCorner(lower_size_, lower_size_));
        for (int i = 0; i < c_; ++i) {
          gradient(pair[k], i, axis) += lift;
        }
      }
    }
    const double weight = members_[pair[0]].wall_penalty * shares[0] * shares[0] +
                          members_[pair[1]].wall_penalty * shares[1] * shares[1];
    const Matrix penalty =
        weight *
        inner(jump,
              product(Moments(interface.pieces, common, 2 * degree_).gram(basis_, basis_), jump));
    for (Matrix& stabilisation : system_.stabilisation_) {
      stabilisation += penalty;
    }
  }

  /// The moments of u − probe − g data against a basis, with a weight: unknowns × basis.
  Matrix excess(const Wall& wall, const Pieces& pieces, const Vector& weight, const Vector& g,
                Monomials against) const {
    const int m = member_of_[wall.element];
    const int degree = against.back().sum();
    Matrix moments = Matrix::Zero(n_, against.size());
    moments.middleRows(m * size_, size_) =
        Moments(pieces, frame(m), degree_ + degree, weight).gram(basis_, against);
    moments.row(probe_of(wall.entry)) = -moments.row(m * size_);
    moments.row(n_ - 1) = -Moments(pieces, frame(m), degree, weight.cwiseProduct(g)).of(against);
    return moments;
  }

  /// ∫ weight (u − probe − g data)², as a matrix.
  Matrix squared_excess(const Wall& wall, const Pieces& pieces, const Vector& weight,
                        const Vector& g) const {
    const int first = member_of_[wall.element] * size_;
    Matrix square = Matrix::Zero(n_, n_);
    square.middleCols(first, size_) = excess(wall, pieces, weight, g, basis_);
    square.col(probe_of(wall.entry)) = -square.col(first);
    square.col(n_ - 1) = square.row(n_ - 1).transpose().eval();
    square(n_ - 1, n_ - 1) = measures(pieces).cwiseProduct(weight).dot(g.cwiseAbs2());
    return square;
  }

  void add_dirichlet(const Wall& wall, int i, const Field& value) {
    const int m = member_of_[wall.element];
    const Samples samples(wall.pieces, value.is_constant(), degree_ + 1);
    const Vector g = values_of(value, *samples, true);
    const Points normal = normals(*samples);
    for (int axis = 0; axis < 3; ++axis) {
      if (!normal.col(axis).isZero(0)) {
        gradient(m, i, axis) -= excess(wall, *samples, normal.col(axis), g, lower_);
      }
    }
    system_.stabilisation_[i] +=
        squared_excess(wall, *samples, Vector::Constant(g.size(), members_[m].wall_penalty), g);
  }

  /// (robin u − g, v − probe)
  void add_flux(const Wall& wall, int i, const Condition& condition) {
    if (condition.robin.is_zero() && condition.value.is_zero()) {
      return;
    }
    const Samples samples(
        wall.pieces, condition.robin.is_constant() && condition.value.is_constant(), degree_ + 1);
    const Vector g = values_of(condition.value, *samples, true);
    const Vector zero = Vector::Zero(g.size());
    if (!condition.robin.is_zero()) {
      part(i, i) +=
          squared_excess(wall, *samples, values_of(condition.robin, *samples, true), zero);
    }
    add_load(i, excess(wall, *samples, g, zero, monomials(0)));
    system_.load_size_ += measures(*samples).dot(g.cwiseAbs());
  }

  void add_load(int i, const Vector& load) {
    part(i, i).col(n_ - 1) -= load;
    part(i, i).row(n_ - 1) -= load;
  }

  /// ∫ weight φ ψ for the orthonormal functions, with a weight for each of some pieces.
  Matrix weighted_mass(int m, const Pieces& pieces, const Vector& weight) const {
    Matrix mass = Moments(pieces, frame(m), 2 * degree_ - 2, weight).gram(lower_, lower_);
    system_.polynomials_[m].mass.divide_by_upper(mass);
    mass.transposeInPlace();
    system_.polynomials_[m].mass.divide_by_upper(mass);
    return mass;
  }

  /// (C G u, G v)
  void add_energy(int m) {
    const Member& member = members_[m];
    const Cholesky& mass = system_.polynomials_[m].mass;
    const Vec reach = physical_reach(m);
    for (int axis = 0; axis < 3; ++axis) {
      const Matrix plain = inner(derivative(degree_, axis, reach[axis]), mass.lower());
      for (int i = 0; i < c_; ++i) {
        mass.divide_by_upper(gradient(m, i, axis));
        gradient(m, i, axis).middleRows(m * size_, size_) += plain;
        gradient(m, i, axis)(n_ - 4 + axis, 0) += mass.lower()(0, 0);
      }
    }
    Matrix flux(n_, 3 * lower_size_);
    for (int i = 0; i < c_; ++i) {
      for (int j = 0; j <= i; ++j) {
        flux.setZero();
        for (int a = 0; a < 3; ++a) {
          auto along = flux.middleCols(a * lower_size_, lower_size_);
          for (int b = 0; b < 3; ++b) {
            if (const auto modulus = member.tensor.col(entry_of(i, a, j, b)); !modulus.isZero(0)) {
              if (member.points.empty()) {
                along += modulus[0] * gradient(m, j, b);
              } else {
                along += product(gradient(m, j, b), weighted_mass(m, member.points, modulus));
              }
            }
          }
        }
        const Matrix term = outer(system_.polynomials_[m].gradients[i], flux);
        part(i, j) += term;
        if (j < i) {
          part(j, i) += term.transpose();
        }
      }
    }
  }

  void add_reaction_and_source(int m, const Matrix* body_force) {
    const Material& material = model_.material(element(m).label);
    const Pieces& volume = element(m).volume;
    if (!material.reaction.is_zero()) {
      const Samples samples(volume, material.reaction.is_constant(), degree_ + 1);
      const Matrix mass =
          Moments(*samples, frame(m), 2 * degree_, values_of(material.reaction, *samples, false))
              .gram(basis_, basis_);
      for (int i = 0; i < c_; ++i) {
        part(i, i).block(m * size_, m * size_, size_, size_) += mass;
      }
    }
    for (int i = 0; i < c_ && (body_force != nullptr ||
                               !std::ranges::all_of(material.source, &Field::is_zero));
         ++i) {
      const Samples samples(volume, material.source[i].is_constant(), degree_ + 1);
      const Vector source = values_of(material.source[i], *samples, false);
      Vector load = Vector::Zero(n_);
      load.segment(m * size_, size_) = Moments(*samples, frame(m), degree_, source).of(basis_);
      if (body_force != nullptr) {
        load.segment(m * size_, size_) += product(affine_moments(m), body_force->col(i));
      }
      add_load(i, load);
      system_.load_size_ += measures(*samples).dot(source.cwiseAbs());
    }
  }

  /// ∫ monomial × (1, x, y, z)
  Matrix affine_moments(int m) const {
    return product(Moments(element(m).volume, frame(m), degree_ + 1).gram(basis_, monomials(1)),
                   affine_in_frame(lattice_, block_.cells, frame(m)));
  }

  /// stiffness × ‖the part of u along the modes‖², on the largest element.
  void add_spring(const Matrix& modes) {
    const int m = static_cast<int>(std::ranges::max_element(members_, {}, &Member::measure) -
                                   members_.begin());
    const Matrix moments = affine_moments(m);
    const Matrix affine = affine_in_frame(lattice_, block_.cells, frame(m));
    Matrix against = Matrix::Zero(c_ * n_, modes.cols());
    Matrix gram = Matrix::Zero(modes.cols(), modes.cols());
    for (int i = 0; i < c_; ++i) {
      const Matrix of_component = product(moments, modes.middleRows(4 * i, 4));
      against(Eigen::seqN(c_ * m * size_ + i, size_, c_), Eigen::all) = of_component;
      gram += inner(product(affine, modes.middleRows(4 * i, 4)), of_component.topRows(4));
    }
    const double stiffness = members_[m].scale / std::pow(members_[m].measure, 2.0 / 3);
    system_.spring_ = stiffness * against;
    matrix_ += product(system_.spring_, Cholesky(gram).solve(against.transpose()));
  }

  /// With outward normals.
  Pieces boundary_of(int m) const {
    const int own = system_.polynomials_[m].element;
    Pieces boundary;
    const auto add = [&](const Pieces& pieces, double sign) {
      for (const Piece& piece : pieces) {
        boundary.emplace_back(piece).normal *= sign;
      }
    };
    for (const Opening& opening : block_.openings) {
      add(opening.element == own ? opening.pieces : Pieces(), 1);
    }
    for (const Wall& wall : block_.walls) {
      add(wall.element == own ? wall.pieces : Pieces(), 1);
    }
    for (const auto& [elements, pieces] : block_.interfaces) {
      add(std::ranges::count(elements, own) > 0 ? pieces : Pieces(), elements[0] == own ? 1 : -1);
    }
    return boundary;
  }

  const Lattice& lattice_;
  const Model& model_;
  const CutBlock& block_;
  LocalSystem& system_;
  bool is_exact_;
  double least_wall_penalty_;
  int c_;
  int degree_;
  int face_degree_;
  Monomials basis_;
  Monomials lower_;
  int size_;
  int lower_size_;
  std::vector<int> member_of_;  // for each element of the block
  std::vector<Member> members_;
  int own_ = 0;
  int first_probe_ = 0;
  int n_ = 0;
  Matrix matrix_;
};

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
