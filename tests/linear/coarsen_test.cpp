#include "linear/coarsen.hpp"

#include <gtest/gtest.h>

#include "linear/smoother.hpp"

namespace pixvem {
namespace {

/// Random springs between the nodes of a periodic chain, whose last node is a ghost of its first.
Operator periodic_chain(int nodes, int components) {
  const int b = 3 * components;
  const auto pattern = [&](int node, std::vector<int>& columns) {
    columns.insert(columns.end(), {std::max(node - 1, 0), std::min(node + 1, nodes)});
  };
  const Halo halo{nodes, 1, {0}, {0, 0}};
  Operator chain{BlockMatrix(halo, b, pattern), halo, components, {}};
  for (int node = 0; node < nodes; ++node) {
    chain.sites.push_back({{0.3 * (node % 2), 0, 1.0 * node}, {0.5, 0.4, 0}, {1, 2, 0}});
    Matrix stretch = 0.2 * Matrix::Random(2 * b, 2 * b);
    stretch.topRows(b) +=
        (Matrix(b, 2 * b) << Matrix::Identity(b, b), -Matrix::Identity(b, b)).finished();
    const Matrix spring = inner(stretch, stretch);
    for (int k = 0; k < 4; ++k) {
      chain.matrix.add(node + k / 2, node + k % 2, spring.block(k / 2 * b, k % 2 * b, b, b));
    }
  }
  chain.sites.push_back(chain.sites.front());
  return chain;
}

double energy(const Operator& of, Vector x) {
  Vector y(x.size());
  of.apply(x, y);
  return x.head(of.owned_size()).dot(y.head(of.owned_size()));
}

TEST(Coarsening, KeepsTheEnergyOfWhatItProlongs) {
  for (const int components : {1, 3}) {
    const Operator fine = periodic_chain(30, components);
    const Coarsening coarsening(fine, aggregate_in_cubes(fine, {{4, 4, 4}}));
    EXPECT_EQ(coarsening.coarse().halo.owned, 8);
    const Vector coarse = Vector::Random(coarsening.coarse().matrix.size());
    Vector prolonged = Vector::Zero(fine.matrix.size());
    coarsening.prolong(coarse, prolonged);
    EXPECT_NEAR(energy(coarsening.coarse(), coarse) / energy(fine, prolonged), 1, 1e-12);

    const Vector residual = Vector::Random(prolonged.size());
    Vector restricted = Vector::Zero(coarse.size());
    coarsening.restrict(residual, restricted);
    EXPECT_NEAR(restricted.dot(coarse), residual.dot(prolonged), 1e-10);
  }
}

TEST(Smoother, IsSymmetricAndLowersTheEnergy) {
  const Operator chain = periodic_chain(700, 1);
  const Smoother smoother(chain);
  const auto size = chain.matrix.size();
  const auto owned = chain.owned_size();
  const auto smooth = [&](const Vector& b) -> Vector {
    Vector x = Vector::Random(size);
    Vector excess = Vector::Random(size);
    smoother.forward(b, x, excess);
    Vector ax(size);
    chain.apply(x, ax);
    EXPECT_LT((ax - b - excess).head(owned).norm(), 1e-9 * b.norm());
    smoother.backward(b, x, excess);
    x.tail(chain.block_size()).setZero();
    return x;
  };
  Vector first = Vector::Random(size);
  const Vector second = Vector::Random(size);
  EXPECT_NEAR(first.dot(smooth(second)), second.dot(smooth(first)), 1e-9);
  Vector load(size);
  chain.apply(first, load);
  EXPECT_LT(energy(chain, first - smooth(load)), 0.2 * energy(chain, first));
}

}  // namespace
}  // namespace pixvem
