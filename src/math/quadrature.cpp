#include "math/quadrature.hpp"

#include <array>
#include <cmath>
#include <numbers>

namespace pixvem {
namespace {

constexpr int newton_steps = 8;

struct Legendre {
  double value;
  double slope;
};

/// P_n and its derivative on [−1, 1].
Legendre legendre(int n, double x) {
  double previous = 0;
  Legendre p{1, 0};
  for (int j = 1; j <= n; ++j) {
    const double next = ((2 * j - 1) * x * p.value - (j - 1) * previous) / j;
    previous = p.value;
    p = {next, j * p.value + x * p.slope};
  }
  return p;
}

/// The barycentric formula, with rows that sum to zero.
Matrix differentiation_matrix(const Vector& nodes) {
  const auto n = nodes.size();
  Vector node_product = Vector::Ones(n);
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < n; ++j) {
      node_product[i] *= i == j ? 1 : nodes[i] - nodes[j];
    }
  }
  Matrix derivative = Matrix::Zero(n, n);
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < n; ++j) {
      if (i != j) {
        derivative(i, j) = node_product[i] / (node_product[j] * (nodes[i] - nodes[j]));
        derivative(i, i) -= derivative(i, j);
      }
    }
  }
  return derivative;
}

/// The nodes are the roots of P_n.
Rule make_gauss(int n) {
  Rule rule{Vector(n), Vector(n), {}};
  for (int i = 0; i < n; ++i) {
    double x = -std::cos(std::numbers::pi * (i + 0.75) / (n + 0.5));
    for (int step = 0; step < newton_steps; ++step) {
      const Legendre p = legendre(n, x);
      x -= p.value / p.slope;
    }
    rule.nodes[i] = (x + 1) / 2;
    rule.weights[i] = 1 / ((1 - x * x) * std::pow(legendre(n, x).slope, 2));
  }
  return rule;
}

/// The nodes are the roots of (1 − x²) P'_m, whose derivative is −m (m + 1) P_m, with m = n − 1.
Rule make_lobatto(int n) {
  const int m = n - 1;
  Rule rule{Vector(n), Vector(n), {}};
  for (int i = 0; i < n; ++i) {
    double x = -std::cos(std::numbers::pi * i / m);
    for (int step = 0; step < newton_steps; ++step) {
      const Legendre p = legendre(m, x);
      x += (1 - x * x) * p.slope / (m * n * p.value);
    }
    rule.nodes[i] = (x + 1) / 2;
    rule.weights[i] = 1 / (m * n * std::pow(legendre(m, x).value, 2));
  }
  return rule;
}

std::array<Rule, max_rule_size + 1> tabulate(Rule (*make)(int), int smallest) {
  std::array<Rule, max_rule_size + 1> rules;
  for (int n = smallest; n <= max_rule_size; ++n) {
    rules[n] = make(n);
    rules[n].derivative = differentiation_matrix(rules[n].nodes);
  }
  return rules;
}

}  // namespace

const Rule& gauss(int n) {
  static const auto rules = tabulate(make_gauss, 1);
  return rules.at(n);
}

const Rule& gauss_lobatto(int n) {
  static const auto rules = tabulate(make_lobatto, 2);
  return rules.at(n);
}

Matrix lagrange_values(const Vector& nodes, const Vector& x) {
  Matrix values = Matrix::Ones(x.size(), nodes.size());
  for (int j = 0; j < nodes.size(); ++j) {
    for (int other = 0; other < nodes.size(); ++other) {
      if (other != j) {
        values.col(j).array() *= (x.array() - nodes[other]) / (nodes[j] - nodes[other]);
      }
    }
  }
  return values;
}

}  // namespace pixvem
