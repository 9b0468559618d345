#include "volume/field/moments.hpp"

#include <algorithm>
#include <array>
#include <limits>
#include <tuple>

#include "base/vectorised.hpp"

namespace pixvem::volume {
namespace {

/// Rows along x are padded to a multiple of this, so that they fill vector registers.
constexpr int lanes = 4;

constexpr int row_length(int degree) {
  return (degree / lanes + 1) * lanes;
}

constexpr int longest_row = row_length(2 * max_monomial_degree);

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

/// The mean of ξ^p over [a, b] is (a^p + a^(p−1) b + ... + b^p) / (p + 1).
template <int Degree>
void find_means(double a, double b, int given_degree, double* means) {
  double power = 1;
  double sum = means[0] = 1;
#pragma GCC unroll 8
  for (int p = 1; p <= (Degree > 0 ? Degree : given_degree); ++p) {
    sum = b * sum + (power *= a);
    means[p] = sum * (1.0 / (p + 1));
  }
}

/// The means of a batch are all stored before any is loaded as a vector, which would stall.
template <int Degree>
void add_pieces(const Pieces& pieces, const Frame& frame, int given_degree, const double* factors,
                double* table) {
  constexpr std::size_t batch = 4;
  const int degree = Degree > 0 ? Degree : given_degree;
  const int length = row_length(degree);
  const Vec scale = frame.inverse_reach();
  std::array<std::array<std::array<double, (Degree > 0 ? row_length(Degree) : longest_row)>, 3>,
             batch>
      means;
  for (auto& of_piece : means) {
    of_piece[0].fill(0);
  }
  for (std::size_t first = 0; first < pieces.size(); first += batch) {
    const std::size_t count = std::min(batch, pieces.size() - first);
    for (std::size_t n = 0; n < count; ++n) {
      const Piece& piece = pieces[first + n];
      unrolled<3>([&](int axis) {
        const double middle = (piece.centre[axis] - frame.centre[axis]) * scale[axis];
        const double half = piece.half[axis] * scale[axis];
        find_means<Degree>(middle - half, middle + half, degree, means[n][axis].data());
      });
    }
    for (std::size_t n = 0; n < count; ++n) {
      const Piece& piece = pieces[first + n];
      const double weight = piece.measure * piece.density * (factors != nullptr ? *factors++ : 1);
#pragma GCC unroll 8
      for (int k = 0; k <= degree; ++k) {
#pragma GCC unroll 8
        for (int j = 0; j <= degree - k; ++j) {
          const double factor = weight * means[n][2][k] * means[n][1][j];
          double* row = table + (k * (degree + 1) + j) * length;
          for (int start = 0; start <= degree - k - j; start += lanes) {
#pragma omp simd
            for (int i = start; i < start + lanes; ++i) {
              row[i] += factor * means[n][0][i];
            }
          }
        }
      }
    }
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
  // Along each axis ξ = shift + scale η, and expansion[axis][q][p] is the coefficient of η^q in
  // ξ^p.
  const int degree = from.back().sum();
  const Vec shift = (onto_frame.centre - from_frame.centre) * from_frame.inverse_reach();
  const Vec scale = onto_frame.reach * from_frame.inverse_reach();
  using Powers = std::array<double, max_monomial_degree + 1>;
  std::array<std::array<Powers, max_monomial_degree + 1>, 3> expansion;
  for (int axis = 0; axis < 3; ++axis) {
    for (int q = 0; q <= degree; ++q) {
      Powers& of_q = expansion[axis][q];
      of_q[0] = q == 0 ? 1 : 0;
      for (int p = 1; p <= degree; ++p) {
        of_q[p] =
            shift[axis] * of_q[p - 1] + (q > 0 ? scale[axis] * expansion[axis][q - 1][p - 1] : 0);
      }
    }
  }
  Matrix change(from.size(), onto.size());
  double* entry = change.data();
  for (const Index& q : onto) {
    const auto& [along_x, along_y, along_z] =
        std::tie(expansion[0][q.x()], expansion[1][q.y()], expansion[2][q.z()]);
    for (const Index& p : from) {
      *entry++ = along_x[p.x()] * along_y[p.y()] * along_z[p.z()];
    }
  }
  return change;
}

Moments::Moments(const Pieces& pieces, const Frame& frame, int degree, const Vector& factors) {
  strides_ = {1, row_length(degree), row_length(degree) * (degree + 1)};
  table_.resize(strides_.z() * (degree + 1));
  std::fill_n(table_.data(), table_.size(), 0.0);
  // 4 is the degree of both elements and faces at the default order.
  specialised<4>(degree, [&]<int Degree>(Constant<Degree>) {
    vectorised([&](auto /*width*/) {
      add_pieces<Degree>(pieces, frame, degree, factors.size() > 0 ? factors.data() : nullptr,
                         table_.data());
    });
  });
}

Matrix Moments::gram(Monomials rows, Monomials columns) const {
  Matrix gram(rows.size(), columns.size());
  std::array<int, polynomial_count(3, max_monomial_degree)> places;
  std::ranges::transform(rows, places.begin(), [&](const Index& row) { return place(row); });
  double* entry = gram.data();
  for (const Index& column : columns) {
    const double* shifted = table_.data() + place(column);
    for (const int row : std::span(places).first(rows.size())) {
      *entry++ = shifted[row];
    }
  }
  return gram;
}

}  // namespace pixvem::volume
