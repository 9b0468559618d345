#include "linear/sweep_order.hpp"

#include <algorithm>

#include "base/parallel.hpp"

namespace pixvem {
namespace {

/// Shorter layers are not worth a thread.
constexpr int least_layer = 128;

constexpr std::uint8_t shared_stage = 2;

}  // namespace

SweepOrder::SweepOrder(const Halo& halo, std::span<const int> reach)
    : stage_(halo.size(), shared_stage) {
  std::fill_n(stage_.begin(), halo.owned, 0);
  for (const int node : halo.exported) {
    stage_[node] = shared_stage;
  }
  int next = 0;
  int reached = 0;
  for (std::uint8_t parity = 0; next < halo.owned; parity = 1 - parity) {
    std::vector<int>& layer = layers_[parity].emplace_back();
    for (int thickness = parity; thickness < 2; ++thickness) {
      for (const int end = std::min(halo.owned, std::max(reached, next + least_layer)); next < end;
           ++next) {
        reached = std::max(reached, reach[next] + 1);
        if (stage_[next] != shared_stage) {
          stage_[layer.emplace_back(next)] = parity;
        }
      }
    }
  }
  for (int node = 0; node < halo.size(); ++node) {
    if (stage_[node] == shared_stage) {
      shared_.push_back(node);
    }
  }
}

void SweepOrder::forward(const Visit& visit) const {
  visit_layers(0, visit);
  visit_layers(1, visit);
}

void SweepOrder::backward(const Visit& visit) const {
  visit_layers(1, visit);
  visit_layers(0, visit);
}

void SweepOrder::visit_layers(int parity, const Visit& visit) const {
  parallel_for(std::ssize(layers_[parity]), [&](std::int64_t i) { visit(layers_[parity][i]); });
}

}  // namespace pixvem
