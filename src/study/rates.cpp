#include "study/rates.hpp"

#include <cmath>
#include <numeric>

namespace pixvem {
namespace {

/// Solves (x₂^p − x₁^p) / (x₁^p − x₀^p) = ratio by bisection, given the steps of log x.
double observed_order(double first_step, double second_step, double ratio) {
  const auto exceeds = [&](double p) {
    return -std::expm1(p * second_step) / std::expm1(-p * first_step) > ratio;
  };
  double low = -20;  // the bounds are lopsided, so that no midpoint is the pole p = 0
  double high = 41;
  const bool at_low = exceeds(low);
  if (!(first_step * second_step > 0) || at_low == exceeds(high)) {
    return NAN;
  }
  while (high - low > 1e-12) {
    const double middle = std::midpoint(low, high);
    (exceeds(middle) == at_low ? low : high) = middle;
  }
  return low;
}

double log_step(const std::vector<double>& x, std::size_t i) {
  return differ(x[i], x[i - 1]) ? std::log(x[i] / x[i - 1]) : NAN;
}

}  // namespace

std::vector<double> changes(const std::vector<double>& y) {
  std::vector<double> result(y.size(), NAN);
  for (std::size_t i = 1; i < y.size(); ++i) {
    result[i] = std::abs(y[i] - y[i - 1]);
  }
  return result;
}

std::vector<double> rates(const std::vector<double>& x, const std::vector<double>& y) {
  std::vector<double> result(y.size(), NAN);
  for (std::size_t i = 1; i < y.size(); ++i) {
    if (x[i] > 0 && x[i - 1] > 0 && y[i] > 0 && y[i - 1] > 0) {
      result[i] = std::log(y[i] / y[i - 1]) / log_step(x, i);
    }
  }
  return result;
}

std::vector<double> rates_of_changes(const std::vector<double>& x, const std::vector<double>& y) {
  const std::vector<double> change = changes(y);
  std::vector<double> result(y.size(), NAN);
  for (std::size_t i = 2; i < y.size(); ++i) {
    if (differ(y[i], y[i - 1]) && differ(y[i - 1], y[i - 2])) {
      result[i] = observed_order(log_step(x, i - 1), log_step(x, i), change[i] / change[i - 1]);
    }
  }
  return result;
}

bool differ(double a, double b) {
  return std::abs(a - b) > 1e-14 * (std::abs(a) + std::abs(b));
}

}  // namespace pixvem
