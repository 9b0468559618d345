#include "linear/direct_solver.hpp"

#include <array>
#include <cmath>
#include <limits>
#include <random>
#include <utility>

#include <umfpack.h>

#include "base/error.hpp"
#include "base/memory_budget.hpp"
#include "base/parallel.hpp"
#include "base/progress.hpp"

namespace pixvem {
namespace {

/// The fronts of a 2D problem are too small for a threaded BLAS to gain, and on busy cores it loses
/// a great deal.
class SerialBlas {
 public:
  SerialBlas() { set_thread_count(1); }
  SerialBlas(const SerialBlas&) = delete;
  SerialBlas& operator=(const SerialBlas&) = delete;
  ~SerialBlas() { set_thread_count(threads_); }

 private:
  int threads_ = thread_count();
};

std::array<double, UMFPACK_CONTROL> control() {
  std::array<double, UMFPACK_CONTROL> settings{};
  umfpack_dl_defaults(settings.data());
  settings[UMFPACK_STRATEGY] = UMFPACK_STRATEGY_SYMMETRIC;
  settings[UMFPACK_BLOCK_SIZE] = 64;
  settings[UMFPACK_IRSTEP] = 0;  // its own refinement costs twice as much as that in solve()
  return settings;
}

constexpr double ordering_bytes_per_entry = 24;

/// Measured: the factors, the largest front with the blocks that wait for it, and the matrix.
double factor_bytes(const std::array<double, UMFPACK_INFO>& info, double entries) {
  return 10 * info[UMFPACK_SYMMETRIC_LUNZ] + 44 * std::pow(info[UMFPACK_SYMMETRIC_DMAX], 2) +
         16 * entries;
}

void check(std::int64_t status, std::int64_t size) {
  if (status == UMFPACK_WARNING_singular_matrix) {
    throw InputError("the problem is singular: its matrix has no inverse");
  }
  if (status == UMFPACK_ERROR_out_of_memory) {
    throw SolveError(
        "not enough memory to factorise {} unknowns; try a larger block or lower order", size);
  }
  if (status < 0) {
    throw SolveError("the factorisation failed with UMFPACK's status {}", status);
  }
}

/// The largest eigenvalue of a symmetric positive operator.
double power_iteration(std::int64_t size, const std::function<Vector(const Vector&)>& apply) {
  std::mt19937 random(1);
  std::normal_distribution<double> normal;
  Vector x = Vector::NullaryExpr(size, [&] { return normal(random); }).normalized();
  double estimate = 0;
  for (int iteration = 0; iteration < 100; ++iteration) {
    x = apply(x);
    const double previous = std::exchange(estimate, x.norm());
    x /= estimate;
    if (estimate - previous < 1e-3 * estimate) {
      break;
    }
  }
  return estimate;
}

}  // namespace

void require_room_to_factorise(std::int64_t unknowns, double bytes) {
  MemoryBudget::require(
      bytes, fmt::format("factorising {} unknowns", unknowns),
      "A larger --block or a lower --order takes less, and in 3D so does --solver iterative");
}

double backward_error(const Vector& residual, double largest_entry, const Vector& x,
                      const Vector& load) {
  if (!x.allFinite()) {
    return std::numeric_limits<double>::quiet_NaN();
  }
  return residual.isZero(0)
             ? 0
             : residual.lpNorm<Eigen::Infinity>() /
                   (largest_entry * x.lpNorm<Eigen::Infinity>() + load.lpNorm<Eigen::Infinity>());
}

DirectSolver::DirectSolver(SparseMatrix matrix, Pivots pivots) : matrix_(std::move(matrix)) {
  const std::int64_t n = matrix_.size();
  if (n == 0) {
    return;
  }
  Progress progress("Factorising", 4);
  const SerialBlas serial;
  const auto* columns = matrix_.column_start.data();
  auto settings = control();
  if (pivots == Pivots::diagonal) {
    settings[UMFPACK_SYM_PIVOT_TOLERANCE] = 0;
  }
  const auto entries = static_cast<double>(matrix_.values.size());
  require_room_to_factorise(n, ordering_bytes_per_entry * entries);
  std::array<double, UMFPACK_INFO> info{};
  void* symbolic = nullptr;
  check(umfpack_dl_symbolic(n, n, columns, matrix_.rows.data(), matrix_.values.data(), &symbolic,
                            settings.data(), info.data()),
        n);
  const std::shared_ptr<void> ordering(symbolic, [](void* own) { umfpack_dl_free_symbolic(&own); });
  progress.advance();
  require_room_to_factorise(n, factor_bytes(info, entries));
  void* numeric = nullptr;
  const auto status = umfpack_dl_numeric(columns, matrix_.rows.data(), matrix_.values.data(),
                                         symbolic, &numeric, settings.data(), nullptr);
  factors_.reset(numeric, [](void* factors) { umfpack_dl_free_numeric(&factors); });
  check(status, n);
}

Vector DirectSolver::substitute(int system, const Vector& load) const {
  Vector x(load.size());
  if (x.size() > 0) {
    check(umfpack_dl_solve(system, matrix_.column_start.data(), matrix_.rows.data(),
                           matrix_.values.data(), x.data(), load.data(), factors_.get(),
                           control().data(), nullptr),
          x.size());
  }
  return x;
}

Vector DirectSolver::solve(const Vector& load) const {
  Vector x = substitute(UMFPACK_A, load);
  if (x.size() == 0) {
    return x;
  }
  x += substitute(UMFPACK_A, load - matrix_.times(x));
  const Eigen::Map<const Vector> entries(matrix_.values.data(), std::ssize(matrix_.values));
  if (const double error =
          backward_error(matrix_.times(x) - load, entries.lpNorm<Eigen::Infinity>(), x, load);
      !(error <= max_backward_error)) {
    throw SolveError("the linear solve failed: its backward error is {:.1e}", error);
  }
  return x;
}

double DirectSolver::condition_number() const {
  if (matrix_.size() == 0) {
    return 1;
  }
  const double largest = power_iteration(
      matrix_.size(), [&](const Vector& x) { return matrix_.transposed_times(matrix_.times(x)); });
  const double inverse_of_least = power_iteration(matrix_.size(), [&](const Vector& x) {
    return substitute(UMFPACK_At, substitute(UMFPACK_A, x));
  });
  return std::sqrt(largest * inverse_of_least);
}

}  // namespace pixvem
