#include "linear/frontal_solver.hpp"

#include <algorithm>
#include <array>
#include <iterator>
#include <limits>
#include <ranges>
#include <utility>

#include "base/parallel.hpp"
#include "base/progress.hpp"
#include "linear/direct_solver.hpp"

namespace pixvem {
namespace {

/// For each unknown, the first and the last place among the dissection's elements that has it.
std::vector<std::array<int, 2>> find_spans(std::int64_t size, std::span<const Unknowns> elements,
                                           const Dissection& dissection) {
  std::vector<std::array<int, 2>> spans(size, {std::numeric_limits<int>::max(), 0});
  for (int place = 0; place < std::ssize(elements); ++place) {
    for (const std::int64_t unknown : elements[dissection.elements[place]]) {
      spans[unknown] = {std::min(spans[unknown][0], place), place};
    }
  }
  return spans;
}

/// Of the front that joins two halves with these outer unknowns.
double front_bytes(const Unknowns& first, const Unknowns& second) {
  Unknowns all;
  std::ranges::set_union(first, second, std::back_inserter(all));
  return static_cast<double>(sizeof(double) * all.size() * all.size());
}

}  // namespace

FrontalSolver::FrontalSolver(std::int64_t size, std::span<const Unknowns> elements,
                             ElementMatrix matrix, const Dissection& dissection)
    : elements_(elements),
      matrix_(std::move(matrix)),
      generations_(dissection.generations),
      fronts_(dissection.parts.size()) {
  const auto spans = find_spans(size, elements, dissection);
  const auto factorise = [&](std::int64_t index) {
    const Dissection::Part& part = dissection.parts[index];
    const auto halves = part.first_half == none ? std::span<Front>()
                                                : std::span(fronts_).subspan(part.first_half, 2);
    std::vector<Front::Term> terms;
    for (const Front& half : halves) {
      terms.push_back({half.outer, half.complement});
    }
    for (int place = part.begin; halves.empty() && place < part.end; ++place) {
      terms.push_back({elements[dissection.elements[place]], matrix_(dissection.elements[place])});
    }
    fronts_[index] = Front::eliminate(terms, [&](std::int64_t unknown) {
      return part.begin <= spans[unknown][0] && spans[unknown][1] < part.end;
    });
    for (Front& half : halves) {
      half.complement = Matrix();
    }
  };
  Progress progress("Factorising", std::ssize(generations_) - 1);
  for (auto next = std::ssize(generations_) - 1; next > 0; --next, progress.advance()) {
    const int first = generations_[next - 1];
    double bytes = 0;
    for (int index = first; index < generations_[next]; ++index) {
      if (const int half = dissection.parts[index].first_half; half != none) {
        bytes += front_bytes(fronts_[half].outer, fronts_[half + 1].outer);
      }
    }
    require_room_to_factorise(size, bytes);
    parallel_for(generations_[next] - first, [&](std::int64_t i) { factorise(first + i); });
  }
  for (int element = 0; element < std::ssize(elements); ++element) {
    largest_entry_ =
        std::max(largest_entry_, matrix_(element).diagonal().lpNorm<Eigen::Infinity>());
  }
}

Vector FrontalSolver::substitute(Vector load) const {
  for (const Front& front : std::views::reverse(fronts_)) {
    front.pass_on(load);
  }
  for (std::size_t next = 1; next < generations_.size(); ++next) {
    parallel_for(generations_[next] - generations_[next - 1],
                 [&](std::int64_t i) { fronts_[generations_[next - 1] + i].solve_inner(load); });
  }
  return load;
}

Vector FrontalSolver::residual(const Vector& x, Vector load) const {
  for (int element = 0; element < std::ssize(elements_); ++element) {
    const Unknowns& unknowns = elements_[element];
    const Vector forces = product(matrix_(element), x(unknowns));
    for (int i = 0; i < forces.size(); ++i) {
      load[unknowns[i]] -= forces[i];
    }
  }
  return load;
}

std::optional<Vector> FrontalSolver::solve(const Vector& load) const {
  Vector x = substitute(load);
  x += substitute(residual(x, load));
  if (!(backward_error(residual(x, load), largest_entry_, x, load) <= max_backward_error)) {
    return std::nullopt;
  }
  return x;
}

}  // namespace pixvem
