#include "volume/hho/local_builder.hpp"

#include <cmath>
#include <utility>

#include "base/vectorised.hpp"
#include "math/multiply.hpp"

namespace pixvem::volume {

LocalBuilder::LocalBuilder(const Solid& solid, const Model& model, const Space& space,
                           const CutBlock& block, int cluster, LocalSystem& system)
    : lattice_(solid.lattice()),
      model_(model),
      block_(block),
      system_(system),
      is_exact_(solid.is_exact()),
      least_wall_penalty_(space.least_wall_penalty),
      c_(model.components()),
      degree_(space.element_degree),
      face_degree_(space.face_degree),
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

void LocalBuilder::condense(LocalSystem::Purpose purpose) {
  const Range own{0, own_};
  const Range left{own_, n_ - own_};
  Matrix coupling = gather(left, own);
  if (system_.is_symmetric_) {
    system_.own_factor_ = Cholesky(gather(own, own));
    system_.coupling_ = coupling;
  } else {
    const Matrix block = gather(own, own);
    const Vector scale = (block.diagonal().array().abs() + 1e-300).rsqrt();
    Matrix scaled = scale.asDiagonal() * block * scale.asDiagonal();
    scaled.diagonal().array() += 1e-15;
    system_.coupling_ =
        scale_rows(scale, solve(scaled, scale_rows(scale, gather(own, left)))).transpose();
  }
  if (purpose == LocalSystem::Purpose::fields) {
    return;
  }
  Matrix condensed = gather(left, left);
  if (system_.is_symmetric_) {
    system_.own_factor_.divide_by_upper(coupling);
    add_lower_product(condensed, coupling, coupling.transpose(), -1);
    condensed.triangularView<Eigen::StrictlyUpper>() = condensed.transpose();
  } else {
    add_product(condensed, coupling, system_.coupling_.transpose(), -1);
  }
  keep_condensed(std::move(condensed));
}

Matrix LocalBuilder::gather(Range rows, Range columns) {
  Matrix gathered(c_ * rows.count, c_ * columns.count);
  for (int j = 0; j < c_; ++j) {
    for (int i = 0; i < c_; ++i) {
      auto block = gathered.block(i * rows.count, j * columns.count, rows.count, columns.count);
      if (i >= j || !system_.is_symmetric_) {
        assign(block, part(i, j).block(rows.first, columns.first, rows.count, columns.count));
      } else {
        block = part(j, i).block(columns.first, rows.first, columns.count, rows.count).transpose();
      }
    }
  }
  return gathered;
}

void LocalBuilder::keep_condensed(Matrix by_component) {
  if (c_ == 1) {
    system_.condensed_ = std::move(by_component);
    return;
  }
  const int left = n_ - own_;
  system_.condensed_.resize(c_ * left, c_ * left);
  double* entry = system_.condensed_.data();
  for (int column = 0; column < c_ * left; ++column) {
    const double* from = &by_component(0, column % c_ * left + column / c_);
    for (int row = 0; row < left; ++row) {
      unrolled<3>([&](int i) { *entry++ = from[i * left + row]; });
    }
  }
}

Matrix& LocalBuilder::wall_penalty(int i) {
  while (std::ssize(system_.wall_penalties_) < c_) {
    system_.wall_penalties_.push_back(zeros(n_, n_));
  }
  return system_.wall_penalties_[i];
}

Vector LocalBuilder::values_of(const Field& field, const Pieces& pieces, bool on_surface) const {
  return field(physical_points(lattice_, block_.cells, positions(pieces)),
               on_surface ? normals(pieces) : Points());
}

void LocalBuilder::lay_out(int cluster) {
  system_.components_ = c_;
  system_.polynomial_size_ = size_;
  for (int e = 0; e < std::ssize(block_.elements); ++e) {
    if (block_.elements[e].cluster == cluster) {
      member_of_[e] = static_cast<int>(system_.polynomials_.size());
      system_.polynomials_.push_back({e, Frame::around(block_.elements[e].volume), {}, {}});
    }
  }
  members_.resize(system_.polynomials_.size());
  own_ = next_jump_ = size_ * static_cast<int>(members_.size());
  int on_faces = 0;
  for (const Opening& opening : block_.openings) {
    const int count = member_of_[opening.element] != none ? polynomial_count(2, face_degree_) : 0;
    on_faces += count;
    own_ += resistance_at(opening) > 0 ? count : 0;
  }
  for (const Interface& interface : block_.interfaces) {
    own_ += member_of_[interface.elements[0]] != none && resistance_at(interface) > 0 ? size_ : 0;
  }
  first_probe_ = own_ + on_faces;
  for (const Wall& wall : block_.walls) {
    if (member_of_[wall.element] != none && wall.entry != none &&
        std::ranges::count(system_.entries_, wall.entry) == 0) {
      system_.entries_.push_back(wall.entry);
    }
  }
  n_ = first_probe_ + static_cast<int>(system_.entries_.size()) + 3 + 1;
  gradient_count_ = system_.entries_.empty() ? 1 : c_;
  system_.faces_.reserve(block_.openings.size());
  system_.jumps_ = zeros(n_, first_probe_ - own_);
  matrix_ = zeros(c_ * n_, c_ * n_);
}

void LocalBuilder::measure_element(std::size_t m, double tau) {
  const Pieces& volume = element(m).volume;
  LocalSystem::Polynomial& polynomial = system_.polynomials_[m];
  polynomial.mass = Cholesky(Moments(volume, frame(m), 2 * degree_ - 2).gram(lower_, lower_));
  for (int i = 0; i < gradient_count_; ++i) {
    polynomial.gradients.push_back(zeros(n_, 3 * lower_size_));
  }

  Member& member = members_[m];
  member.measure = std::max(total_measure(volume), 1e-30 * lattice_.cell_size().prod());
  const Material& material = model_.material(element(m).label);
  const Law& law = *material.law;
  if (!law.is_constant()) {
    member.points = material.uses_grey ? single_cells(volume) : gauss_points(volume, degree_ + 1);
  }
  const Moduli moduli = law.moduli(physical_points(
      lattice_, block_.cells,
      member.points.empty() ? Points(frame(m).centre.transpose()) : positions(member.points)));
  member.tensor = moduli.with_lambda();
  member.scale = polynomial.scale = moduli.scale();
  for (int axis = 0; axis < 3 && !law.is_laplacian(); ++axis) {
    member.across[axis] = moduli.scale_across(axis) / member.scale;
  }
  polynomial.lambda = moduli.lambda.size() > 0 ? moduli.lambda.maxCoeff() : 0;
  // A sliver of an exact shape needs the penalty of its thickness, to outweigh its quadrature's
  // defect. For a cube the two lengths agree.
  const double length =
      is_exact_ ? 6 * member.measure / total_measure(boundary_of(m)) : std::cbrt(member.measure);
  member.penalty = member.scale * tau / length;
  member.wall_penalty = std::max(member.penalty, member.scale * least_wall_penalty_);
}

Pieces LocalBuilder::boundary_of(int m) const {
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

}  // namespace pixvem::volume
