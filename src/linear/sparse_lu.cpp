#include "linear/sparse_lu.hpp"

#include <algorithm>
#include <iterator>
#include <memory>
#include <numeric>
#include <ranges>
#include <utility>

#include <Eigen/OrderingMethods>
#include <Eigen/SparseLU>

#include "base/interrupt.hpp"
#include "base/memory_budget.hpp"
#include "base/progress.hpp"
#include "linear/direct_solver.hpp"
#include "linear/front.hpp"

namespace pixvem {
namespace {

using EigenSparse = Eigen::SparseMatrix<double, Eigen::ColMajor, std::int64_t>;
using Order = Eigen::PermutationMatrix<Eigen::Dynamic, Eigen::Dynamic, std::int64_t>;

EigenSparse to_eigen(const SparseMatrix& matrix) {
  return Eigen::Map<const EigenSparse>(matrix.size(), matrix.size(), std::ssize(matrix.values),
                                       matrix.column_start.data(), matrix.rows.data(),
                                       matrix.values.data());
}

/// Which unknowns each front eliminates, numbered by their places in an order.
class FrontPlan {
 public:
  struct Step {
    Unknowns inner;
    Unknowns outer;  ///< until a later step has taken it in
    std::size_t outer_size = 0;
    std::vector<std::size_t> children;
  };

  explicit FrontPlan(const SparseMatrix& matrix) : matrix_(matrix) {
    constexpr double ordering_bytes_per_entry = 48;
    require_room_to_factorise(matrix.size(),
                              ordering_bytes_per_entry * static_cast<double>(matrix.values.size()));
    Eigen::AMDOrdering<std::int64_t>()(to_eigen(matrix).selfadjointView<Eigen::Lower>(),
                                       unknown_at);
    place_of = unknown_at.inverse();
    std::vector<std::vector<std::size_t>> waiting(matrix.size());
    for (std::int64_t place = 0; place < matrix.size(); ++place) {
      const std::size_t step = add_pivot(place, std::move(waiting[place]));
      if (!steps[step].outer.empty()) {
        waiting[steps[step].outer.front()].push_back(step);
      }
    }
    sequence.resize(steps.size());
    std::iota(sequence.begin(), sequence.end(), 0);
    std::ranges::sort(sequence, {}, [&](std::size_t step) { return steps[step].inner.back(); });
  }

  /// Calls `visit(place, entry)` for the entries of the column at a place.
  template <class Visit>
  void for_each_entry(std::int64_t place, const Visit& visit) const {
    const std::int64_t column = unknown_at.indices()[place];
    for (auto k = matrix_.column_start[column]; k < matrix_.column_start[column + 1]; ++k) {
      visit(place_of.indices()[matrix_.rows[k]], k);
    }
  }

  /// The factors, the complements that wait, and the work on one front, at their peak.
  double bytes() const {
    double held = 0;
    double peak = 0;
    for (const std::size_t step : sequence) {
      const double front = std::pow(steps[step].inner.size() + steps[step].outer_size, 2);
      held += front;
      peak = std::max(peak, held + 2 * front);
      for (const std::size_t child : steps[step].children) {
        held -= std::pow(steps[child].outer_size, 2);
      }
    }
    return sizeof(double) * peak;
  }

  Order unknown_at;
  Order place_of;
  std::vector<Step> steps;
  std::vector<std::size_t> sequence;  ///< of the steps, with children first

 private:
  /// To its largest child, if that brings few zeros into the factors, and else to a new step.
  std::size_t add_pivot(std::int64_t place, std::vector<std::size_t> children) {
    constexpr std::size_t few_zeros = 64;
    Unknowns rows;
    for_each_entry(place, [&](std::int64_t row, std::int64_t /*entry*/) { rows.push_back(row); });
    std::erase_if(rows, [place](std::int64_t row) { return row <= place; });
    std::ranges::sort(rows);
    for (const std::size_t child : children) {
      const Unknowns taken = std::move(steps[child].outer);
      Unknowns both;
      both.reserve(rows.size() + taken.size());
      std::set_union(rows.begin(), rows.end(), taken.begin() + 1, taken.end(),
                     std::back_inserter(both));
      rows = std::move(both);
    }
    const auto largest = std::ranges::max_element(
        children, {}, [&](std::size_t child) { return steps[child].outer_size; });
    std::size_t step = steps.size();
    if (largest != children.end() &&
        (rows.size() + 1 - steps[*largest].outer_size) * steps[*largest].inner.size() <=
            few_zeros + 2 * rows.size()) {
      step = *largest;
      children.erase(largest);
    } else {
      steps.emplace_back();
    }
    steps[step].inner.push_back(place);
    steps[step].outer_size = rows.size();
    steps[step].outer = std::move(rows);
    std::ranges::copy(children, std::back_inserter(steps[step].children));
    return step;
  }

  const SparseMatrix& matrix_;
};

/// The matrix's own entries in the rows and columns of some pivots, but for those of earlier ones.
std::pair<Unknowns, Matrix> own_term(const SparseMatrix& matrix, const FrontPlan& plan,
                                     const Unknowns& pivots) {
  Unknowns unknowns = pivots;
  for (const std::int64_t pivot : pivots) {
    plan.for_each_entry(pivot, [&](std::int64_t row, std::int64_t /*entry*/) {
      if (row > pivots.back()) {
        unknowns.push_back(row);
      }
    });
  }
  std::ranges::sort(unknowns);
  unknowns.erase(std::unique(unknowns.begin(), unknowns.end()), unknowns.end());
  Matrix term = Matrix::Zero(std::ssize(unknowns), std::ssize(unknowns));
  for (int j = 0; j < std::ssize(pivots); ++j) {
    const std::int64_t own = plan.unknown_at.indices()[pivots[j]];
    plan.for_each_entry(pivots[j], [&](std::int64_t row, std::int64_t entry) {
      if (row >= pivots[j]) {
        const auto i = std::ranges::lower_bound(unknowns, row) - unknowns.begin();
        term(i, j) = matrix.values[entry];
        term(j, i) = matrix.at(own, matrix.rows[entry]);
      }
    });
  }
  return {std::move(unknowns), std::move(term)};
}

}  // namespace

Substitution factorise_by_fronts(const SparseMatrix& matrix) {
  const FrontPlan plan(matrix);
  require_room_to_factorise(matrix.size(), plan.bytes());
  Progress progress("Factorising", matrix.size());
  const auto fronts = std::make_shared<std::vector<Front>>(plan.steps.size());
  for (const std::size_t step : plan.sequence) {
    check_interrupt();
    MemoryBudget::check();
    const Unknowns& pivots = plan.steps[step].inner;
    const std::pair<Unknowns, Matrix> own = own_term(matrix, plan, pivots);
    std::vector<Front::Term> terms{{own.first, own.second}};
    for (const std::size_t child : plan.steps[step].children) {
      terms.push_back({(*fronts)[child].outer, (*fronts)[child].complement});
    }
    (*fronts)[step] =
        Front::eliminate(terms, [&](std::int64_t place) { return place <= pivots.back(); });
    for (const std::size_t child : plan.steps[step].children) {
      (*fronts)[child].complement = Matrix();
    }
    progress.advance(std::ssize(pivots));
  }
  return [fronts, sequence = plan.sequence, order = plan.unknown_at](const Vector& load) -> Vector {
    Vector x = order.inverse() * load;
    for (const std::size_t step : sequence) {
      (*fronts)[step].pass_on(x);
    }
    for (const std::size_t step : std::views::reverse(sequence)) {
      (*fronts)[step].solve_inner(x);
    }
    return order * x;
  };
}

Substitution factorise_with_pivots(const SparseMatrix& matrix) {
  constexpr double fill_of_pivoting = 4;
  require_room_to_factorise(matrix.size(), fill_of_pivoting * FrontPlan(matrix).bytes());
  const auto factors = std::make_shared<Eigen::SparseLU<EigenSparse>>(to_eigen(matrix));
  if (factors->info() != Eigen::Success) {
    return {};
  }
  return [factors](const Vector& load) -> Vector { return factors->solve(load); };
}

}  // namespace pixvem
