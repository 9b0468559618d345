#include "volume/moments.hpp"

#include <algorithm>
#include <array>
#include <limits>

#include "base/vectorised.hpp"

namespace pixvem::volume {
namespace {

constexpr int most_powers = 2 * max_monomial_degree + 2;

/// Rows along x are padded to a multiple of this, so that they fill vector registers.
constexpr int lanes = 4;

std::vector<Index> list_monomials(int flat_axis) {
  std::vector<Index> list;
  for (int degree = 0; degree <= 2 * max_monomial_degree; ++degree) {
    for (int rest = 0; rest <= degree; ++rest) {
      for (int z = 0; z <= rest; ++z) {
        if (const Index exponents(degree - rest, rest - z, z);
            flat_axis < 0 || exponents[flat_axis] == 0) {
          list.push_back(exponents);
        }
      }
    }
  }
  return list;
}

/// The mean of ξ^p over [a, b] is (a^p + a^(p−1) b + ... + b^p) / (p + 1). This sums the brackets,
/// for all three axes at once.
template <int Degree>
void add_pieces(const Pieces& pieces, const Frame& frame, int given_degree, const double* factors,
                const Index& strides, double* table) {
  const int degree = Degree > 0 ? Degree : given_degree;
  const Vec scale = frame.inverse_reach();
  std::array<std::array<double, most_powers>, 3> sums{};
  for (const Piece& piece : pieces) {
    for (int axis = 0; axis < 3; ++axis) {
      const double middle = (piece.centre[axis] - frame.centre[axis]) * scale[axis];
      const double a = middle - piece.half[axis] * scale[axis];
      const double b = middle + piece.half[axis] * scale[axis];
      double power = 1;
      sums[axis][0] = 1;
#pragma GCC unroll 8
      for (int p = 1; p <= degree; ++p) {
        sums[axis][p] = b * sums[axis][p - 1] + (power *= a);
      }
    }
    const double weight = piece.measure * piece.density * (factors != nullptr ? *factors++ : 1);
#pragma GCC unroll 8
    for (int k = 0; k <= degree; ++k) {
#pragma GCC unroll 8
      for (int j = 0; j <= degree - k; ++j) {
        const double factor = weight * sums[2][k] * sums[1][j];
        double* row = table + k * strides.z() + j * strides.y();
        for (int first = 0; first <= degree - k - j; first += lanes) {
#pragma omp simd
          for (int i = first; i < first + lanes; ++i) {
            row[i] += factor * sums[0][i];
          }
        }
      }
    }
  }
}

PIXVEM_VECTORISED void add_moments(const Pieces& pieces, const Frame& frame, int degree,
                                   const double* factors, const Index& strides, double* table) {
  if (degree == 4) {  // of both elements and faces at the default order
    add_pieces<4>(pieces, frame, degree, factors, strides, table);
  } else {
    add_pieces<0>(pieces, frame, degree, factors, strides, table);
  }
}

}  // namespace

Frame Frame::around(const Pieces& pieces) {
  Vec low = Vec::Constant(std::numeric_limits<double>::infinity());
  Vec high = -low;
  for (const Piece& piece : pieces) {
    low = low.min(piece.centre - piece.half);
    high = high.max(piece.centre + piece.half);
  }
  return pieces.empty() ? Frame{Vec::Zero(), Vec::Zero()}
                        : Frame{(low + high) / 2, (high - low) / 2};
}

Monomials monomials(int degree, int flat_axis) {
  static const std::array lists{list_monomials(-1), list_monomials(0), list_monomials(1),
                                list_monomials(2)};
  return Monomials(lists[flat_axis + 1]).first(polynomial_count(flat_axis < 0 ? 3 : 2, degree));
}

Matrix monomial_values(Monomials basis, const Frame& frame, const Points& points) {
  const Points xi = (points.array().rowwise() - frame.centre.transpose()).rowwise() *
                    frame.inverse_reach().transpose();
  Matrix values(points.rows(), basis.size());
  values.col(0).setOnes();
  for (int j = 1; j < values.cols(); ++j) {
    const int axis = basis[j].x() > 0 ? 0 : basis[j].y() > 0 ? 1 : 2;
    const Index lower = basis[j] - unit(axis);
    values.col(j) =
        values.col(monomial_index(lower.x(), lower.y(), lower.z())).cwiseProduct(xi.col(axis));
  }
  return values;
}

Matrix change_frame(Monomials from, const Frame& from_frame, Monomials onto,
                    const Frame& onto_frame) {
  // Along each axis ξ = shift + scale η, and expansion[p][q] is the coefficient of η^q in ξ^p.
  const int degree = from.back().sum();
  const Vec shift = (onto_frame.centre - from_frame.centre) * from_frame.inverse_reach();
  const Vec scale = onto_frame.reach * from_frame.inverse_reach();
  std::array<std::array<Vec, max_monomial_degree + 1>, max_monomial_degree + 1> expansion;
  for (int p = 0; p <= degree; ++p) {
    for (int q = 0; q <= degree; ++q) {
      expansion[p][q] = p == 0 ? Vec::Constant(q == 0) : Vec(shift * expansion[p - 1][q]);
      if (p > 0 && q > 0) {
        expansion[p][q] += scale * expansion[p - 1][q - 1];
      }
    }
  }
  Matrix change(onto.size(), from.size());
  double* entry = change.data();
  for (const Index& p : from) {
    for (const Index& q : onto) {
      *entry++ =
          expansion[p.x()][q.x()].x() * expansion[p.y()][q.y()].y() * expansion[p.z()][q.z()].z();
    }
  }
  return change;
}

Moments::Moments(const Pieces& pieces, const Frame& frame, int degree, const Vector& factors) {
  const int row = (degree / lanes + 1) * lanes;
  strides_ = {1, row, row * (degree + 1)};
  table_.assign(strides_.z() * (degree + 1), 0);
  add_moments(pieces, frame, degree, factors.size() > 0 ? factors.data() : nullptr, strides_,
              table_.data());
  for (const Index& exponents : monomials(degree)) {
    table_[place(exponents)] /= (exponents + 1).prod();
  }
}

Matrix Moments::gram(Monomials rows, Monomials columns) const {
  Matrix gram(rows.size(), columns.size());
  double* entry = gram.data();
  for (const Index& column : columns) {
    const double* shifted = &table_[place(column)];
    for (const Index& row : rows) {
      *entry++ = shifted[place(row)];
    }
  }
  return gram;
}

}  // namespace pixvem::volume
