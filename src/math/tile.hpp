#pragma once

#include <algorithm>
#include <array>

#include "base/vectorised.hpp"
#include "math/strided.hpp"

// The pieces of the dense kernels. A result is cut into strips of rows and panels of columns, and
// the tile where two of these cross is summed in registers.

namespace pixvem {

/// `Height` vectors of rows. The last one ends at the last row, so it may overlap the one before.
template <int Width, int Height>
struct Strip {
  Eigen::Index first;
  Eigen::Index rows;

  Eigen::Index offset(int vector) const {
    return vector + 1 < Height ? Eigen::Index{vector} * Width : rows - Width;
  }
};

inline constexpr int most_strip_rows = 24;

/// Calls `body` with strips that cover some rows, and do not overlap each other.
template <int Width, bool IsWidest = true, class Body>
void for_each_strip(Eigen::Index rows, const Body& body) {
  if constexpr (Width > 1) {
    if (rows < Width) {
      return for_each_strip<Width / 2, false>(rows, body);
    }
  }
  if (rows == Width) {
    return body(Strip<Width, 1>{0, rows});
  }
  for (Eigen::Index first = 0; Width > 1 && first < rows;) {
    const Eigen::Index vectors = (rows - first + Width - 1) / Width;
    if (!IsWidest || vectors == 2 || vectors == 4) {
      body(Strip<Width, 2>{first, std::min<Eigen::Index>(2 * Width, rows - first)});
      first += 2 * Width;
    } else {
      body(Strip<Width, 3>{first, std::min<Eigen::Index>(3 * Width, rows - first)});
      first += 3 * Width;
    }
  }
}

/// Calls `body(first, Constant<count>())` with panels of at most `Most` columns.
template <int Most, class Body>
void for_each_panel(Eigen::Index first, Eigen::Index end, const Body& body) {
  for (; first + Most <= end; first += Most) {
    body(first, Constant<Most>());
  }
  if constexpr (Most > 1) {
    for_each_panel<Most / 2>(first, end, body);
  }
}

/// Pointers are to the strip's first row, in arrays whose columns lie `step` apart.
template <int Width, int Height, int Columns>
struct Tile {
  Tile(Strip<Width, Height> strip, Constant<Columns> /*columns*/) : strip(strip) {}

  template <class Body>
  static void for_each_vector(const Body& body) {
    unrolled<Columns>([&](auto j) { unrolled<Height>([&](auto i) { body(i, j); }); });
  }

  void load(const double* c, Eigen::Index step) {
    for_each_vector([&](auto i, auto j) { sums[j][i].load(c + j * step + strip.offset(i)); });
  }

  /// Adds a b, for the rows of b and as many columns of a.
  void add_product(const double* a, Eigen::Index step, const Strided& b) {
    const double* row = b.data;
    for (Eigen::Index k = 0; k < b.rows; ++k, a += step, row += b.row_step) {
      std::array<Lanes<Width>, Height> left;
      unrolled<Height>([&](auto i) { left[i].load(a + strip.offset(i)); });
      for_each_vector(
          [&](auto i, auto j) { sums[j][i].values += left[i].values * row[j * b.column_step]; });
    }
  }

  void scale(double factor) {
    for_each_vector([&](auto i, auto j) { sums[j][i].values *= factor; });
  }

  void scale_rows(const double* factors) {
    for_each_vector([&](auto i, auto j) {
      Lanes<Width> factor;
      factor.load(factors + strip.offset(i));
      sums[j][i].values *= factor.values;
    });
  }

  /// Makes this c + factor × this.
  void add_to(const double* c, Eigen::Index step, double factor) {
    for_each_vector([&](auto i, auto j) {
      Lanes<Width> old;
      old.load(c + j * step + strip.offset(i));
      sums[j][i].values = old.values + factor * sums[j][i].values;
    });
  }

  /// Multiplies by the inverse of an upper triangle, given the inverses of its diagonal.
  void divide(const Strided& upper, const double* inverses) {
    for_each_vector([&](auto i, auto j) {
      unrolled<decltype(j)::value>(
          [&](auto k) { sums[j][i].values -= sums[k][i].values * upper(k, j); });
      sums[j][i].values *= inverses[j];
    });
  }

  void store(double* c, Eigen::Index step) const {
    for_each_vector([&](auto i, auto j) { sums[j][i].store(c + j * step + strip.offset(i)); });
  }

  Strip<Width, Height> strip;
  std::array<std::array<Lanes<Width>, Height>, Columns> sums{};
};

}  // namespace pixvem
