#pragma once

#include <array>

#include "base/vectorised.hpp"

// Tiny dense problems, one in each lane of a vector register. Taken one at a time they would leave
// the registers half empty, and wait for each pivot. All of this is for use within vectorised().

namespace pixvem {

template <int Width, int Size>
using LaneRow = std::array<Lanes<Width>, Size>;

/// sum += factor row
template <int Width, std::size_t Size>
void add_scaled(std::array<Lanes<Width>, Size>& sum, const Lanes<Width>& factor,
                const std::array<Lanes<Width>, Size>& row) {
  unrolled<Size>([&](int i) { sum[i].values += factor.values * row[i].values; });
}

/// sum += a · b
template <int Width, std::size_t Size>
void add_dot(Lanes<Width>& sum, const std::array<Lanes<Width>, Size>& a,
             const std::array<Lanes<Width>, Size>& b) {
  LaneRow<Width, 2> halves{sum, {}};
  unrolled<Size>([&](int i) { halves[i % 2].values += a[i].values * b[i].values; });
  sum.values = halves[0].values + halves[1].values;
}

/// a = L D Lᵀ with ones on the diagonal of L, for a positive definite matrix.
template <int Width, int Size>
class LaneFactors {
 public:
  using Row = LaneRow<Width, Size>;

  /// The caller puts the lower triangle of a here, and calls factorise().
  std::array<Row, Size> lower;

  /// Adds Σ (a_ii / d_i)² to `cancellation`. Rounding is amplified by about its root.
  void factorise(Lanes<Width>& cancellation) {
    Lanes<Width> squares{};
    for (int j = 0; j < Size; ++j) {
      const Lanes<Width> diagonal = lower[j][j];
      Row scaled;
      for (int k = 0; k < j; ++k) {
        scaled[k].values = lower[j][k].values * lower[k][k].values;
      }
      for (int i = j; i < Size; ++i) {
        Lanes<Width> rest = lower[i][j];
        for (int k = 0; k < j; ++k) {
          rest.values -= lower[i][k].values * scaled[k].values;
        }
        lower[i][j] = rest;
      }
      inverse_pivots_[j].values = 1 / lower[j][j].values;
      for (int i = j + 1; i < Size; ++i) {
        lower[i][j].values *= inverse_pivots_[j].values;
      }
      const auto growth = diagonal.values * inverse_pivots_[j].values;
      squares.values += growth * growth;
    }
    cancellation.values += squares.values;
  }

  /// Makes b into L⁻¹ b, and `scaled` into D⁻¹ L⁻¹ b. Their products are those of a⁻¹.
  void whiten(Row& b, Row& scaled) const {
    Row x = b;
    unrolled<Size>([&]<int J>(Constant<J>) {
      unrolled<Size - 1 - J>(
          [&](int i) { x[J + 1 + i].values -= lower[J + 1 + i][J].values * x[J].values; });
      scaled[J].values = x[J].values * inverse_pivots_[J].values;
    });
    b = x;
  }

  /// Makes b into a⁻¹ b.
  void solve(Row& b) const {
    Row halfway = b;
    whiten(halfway, b);
    for (int j = Size - 1; j > 0; --j) {
      for (int i = 0; i < j; ++i) {
        b[i].values -= lower[j][i].values * b[j].values;
      }
    }
  }

 private:
  Row inverse_pivots_;
};

}  // namespace pixvem
