#pragma once

#include <vector>

namespace pixvem {

// Each function gives one number for each entry, from that entry and those before it. It is NaN
// where they do not determine one.

/// |y_i − y_{i−1}|
std::vector<double> changes(const std::vector<double>& y);

/// The p of y = C x^p through two points.
std::vector<double> rates(const std::vector<double>& x, const std::vector<double>& y);

/// The p of y = y₀ + C x^p through three points, whose x need not be in a constant ratio. The
/// changes of y count by their size alone.
std::vector<double> rates_of_changes(const std::vector<double>& x, const std::vector<double>& y);

/// Whether two numbers differ by more than rounding.
bool differ(double a, double b);

}  // namespace pixvem
