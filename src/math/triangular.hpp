#pragma once

#include "math/dense.hpp"
#include "math/strided.hpp"

// b T⁻¹ in place, for a triangle T. Dividing from the right works on whole columns of b, which
// vectorises. The other triangle of T is not read.

namespace pixvem {

enum class Diagonal { stored, ones };

void divide_by_upper(const Strided& upper, MatrixRef b, Diagonal diagonal = Diagonal::stored);
void divide_by_lower(const Strided& lower, MatrixRef b, Diagonal diagonal = Diagonal::stored);

}  // namespace pixvem
