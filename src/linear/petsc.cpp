#include "linear/petsc.hpp"

#include <algorithm>
#include <cstdlib>
#include <exception>
#include <limits>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include <petscksp.h>
#include <pthread.h>
#include <unistd.h>

#include "base/address_space.hpp"
#include "base/environment.hpp"
#include "base/error.hpp"
#include "base/parallel.hpp"
#include "math/cholesky.hpp"

namespace pixvem::petsc {
namespace {

void check(PetscErrorCode code) {
  if (code == PETSC_ERR_MEM) {
    throw std::bad_alloc();
  }
  if (code != 0) {
    const char* text = nullptr;
    char* detail = nullptr;
    PetscErrorMessage(code, &text, &detail);
    throw SolveError("PETSc failed: {}. {}", text != nullptr ? text : "unknown error", detail);
  }
}

/// They would break an mpirun started from here, so they last for the start of MPI alone.
const auto mpi_variables = {
    // One process needs no daemon and no network, and looking for them takes long.
    "OMPI_MCA_ess_singleton_isolated=1",
    "OMPI_MCA_btl=self",
    "OMPI_MCA_pml=ob1",
    "HWLOC_COMPONENTS=-opencl,-gl,-pci",
#if OMPI_MAJOR_VERSION == 4
    // What MPI_Init sets. For a new name, its setenv would move the array that other threads read.
    "IPATH_NO_BACKTRACE=1",
    "HFI_NO_BACKTRACE=1",
    "OMPI_APP_CTX_NUM_PROCS=1",
    "OMPI_MCA_ess=",
    "OMPI_MCA_orte_ess_num_procs=1",
    "OMPI_MCA_orte_precondition_transports=",
    "OMPI_MCA_pmix=",
    "ORTE_SCHIZO_DETECTION=",
    "PMIX_MCA_mca_base_component_show_load_errors=1",
#endif
};

/// By these MPI would find the job of a launcher, and wait for all its processes to start MPI too.
const std::initializer_list<std::string_view> launcher_variables = {
    "OMPI_APP_",      "OMPI_COMM_", "OMPI_MCA_ess", "OMPI_MCA_orte_", "OMPI_MCA_pmix", "PMIX_ID",
    "PMIX_NAMESPACE", "PMIX_RANK",  "PMIX_SERVER_", "PMI_",           "SLURM_"};

/// For MPI's plug-ins and threads. Where it lacks that, it aborts.
constexpr double address_space_to_start = 160 << 20;

bool has_mpi_ended() {
  int has_ended = 0;
  MPI_Finalized(&has_ended);
  return has_ended != 0;
}

/// The program that hosts the library may have started MPI, as mpi4py does, and may end it.
void initialise() {
  if (PetscInitializeCalled == PETSC_TRUE) {
    return;
  }
  int has_mpi = 0;
  MPI_Initialized(&has_mpi);
  std::optional<EnvironmentScope> scope;
  if (has_mpi == 0) {
    require_address_space(address_space_to_start);
    scope.emplace(mpi_variables, launcher_variables);
    PETSC_MPI_THREAD_REQUIRED = MPI_THREAD_SERIALIZED;
  } else if (ranks::count() == 1) {
    PETSC_COMM_WORLD = MPI_COMM_SELF;
  }
  const int threads = thread_count();
  check(PetscOptionsSetValue(nullptr, "-no_signal_handler", nullptr));
  check(PetscInitializeNoArguments());
  check(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr));
  set_thread_count(threads);
  static const pid_t owner = getpid();  // the child of a fork lacks the threads that MPI would join
  std::atexit([] {
    if (getpid() == owner && !has_mpi_ended()) {
      PetscFinalize();
    }
  });
}

/// PETSc is not thread-safe, so whoever calls it holds one of these.
class Session {
 public:
  Session() {
    if (has_mpi_ended()) {
      throw SolveError("this solve needs MPI, which the program has already finalised");
    }
    static std::once_flag started;
    std::call_once(started, initialise);
  }
  static MPI_Comm communicator() { return ranks::count() > 1 ? PETSC_COMM_WORLD : PETSC_COMM_SELF; }

  static std::recursive_mutex& mutex() {
    static std::recursive_mutex in_use;
    static bool is_lost = false;  // to a thread that a fork has left behind
    [[maybe_unused]] static const int watches_forks = pthread_atfork(
        nullptr, nullptr, [] { is_lost = !std::unique_lock(in_use, std::try_to_lock); });
    if (is_lost) {
      throw SolveError(
          "this process was forked while another thread was in PETSc, which it cannot use now; "
          "start it by spawn instead");
    }
    return in_use;
  }

 private:
  std::scoped_lock<std::recursive_mutex> lock_{mutex()};
  ranks::Unchecked unchecked_;
};

template <class T, PetscErrorCode (*Destroy)(T*)>
struct Handle {
  T object = nullptr;

  Handle() = default;
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;
  ~Handle() { Destroy(&object); }
  operator T() const { return object; }
};
using MatHandle = Handle<Mat, MatDestroy>;
using VecHandle = Handle<Vec, VecDestroy>;

/// A PETSc vector over our own memory.
struct VectorView : VecHandle {
  VectorView(std::span<const double> values, int block_size) {
    check(VecCreateMPIWithArray(Session::communicator(), block_size,
                                static_cast<PetscInt>(values.size()), PETSC_DECIDE, values.data(),
                                &object));
  }
};

/// An operator's free motions, in the unknowns of one site.
Matrix motions_at(const Site& site, const Operator& of) {
  Matrix modes = Matrix::Zero(of.block_size(), of.free_motions.cols());
  for (int i = 0; i < of.components; ++i) {
    modes.row(i) = of.free_motions.row(4 * i);
    for (int axis = 0; axis < 3; ++axis) {
      const auto slopes = of.free_motions.row(4 * i + 1 + axis);
      modes.row(i) += site.centre[axis] * slopes;
      if (site.slope[axis] != 0) {
        modes.row(of.components * site.slope[axis] + i) = site.reach[axis] * slopes;
      }
    }
  }
  return modes;
}

using Options = std::vector<std::pair<const char*, const char*>>;

/// A prefix and the options under it. The block size tells what the matrix is of: finite volumes,
/// trilinear elements, or aggregates.
std::pair<std::string, Options> multigrid_options(int block_size) {
#ifdef PETSC_HAVE_HYPRE
  if (block_size == 1) {
    return {"volumes_",
            {{"pc_type", "hypre"},
             {"pc_hypre_boomeramg_coarsen_type", "HMIS"},
             {"pc_hypre_boomeramg_interp_type", "ext+i"},
             {"pc_hypre_boomeramg_P_max", "4"},
             {"pc_hypre_boomeramg_agg_nl", "1"},
             {"pc_hypre_boomeramg_no_CF", "true"}}};
  }
#endif
  if (block_size <= 3) {
    return {"voxels_", {{"pc_type", "gamg"}, {"pc_gamg_coarse_eq_limit", "600"}}};
  }
  return {"coarse_",
          {{"pc_type", "gamg"},
           {"pc_gamg_threshold", "0.04"},
           {"pc_gamg_threshold_scale", "0.5"},
           {"pc_gamg_coarse_eq_limit", "1500"},
           {"pc_gamg_aggressive_coarsening", "0"}}};
}

/// PETSc gets Sᵀ A S, where S is block diagonal and makes the diagonal blocks identities. So its
/// point smoothers act on whole blocks, and its thresholds do not depend on units. A scalar matrix
/// stays as it is, since classical multigrid counts on rows that sum to zero.
class Multigrid {
 public:
  explicit Multigrid(const Operator& of)
      : size_(of.block_size()),
        scaling_(of.diagonal_blocks()),
        input_(of.owned_size()),
        output_(of.owned_size()) {
    const Vector diagonal = size_ == 1 ? Vector(scaling_.reshaped().head(of.owned_size()))
                                       : Vector::Ones(of.owned_size());
    if (size_ == 1) {
      scaling_.setOnes();
    }
    const Matrix modes = scale(of);
    assemble(of, (1 + 10 * diagonal_shift) * diagonal);
    set_near_null_space(modes);
    check(PCCreate(Session::communicator(), &cycle_.object));
    check(PCSetOperators(cycle_, matrix_, matrix_));
    const auto [prefix, options] = multigrid_options(size_);
    check(PCSetOptionsPrefix(cycle_, prefix.c_str()));
    for (const auto& [name, value] : options) {  // PETSC_OPTIONS may override any of them
      const std::string option = fmt::format("-{}{}", prefix, name);
      PetscBool is_set = PETSC_FALSE;
      check(PetscOptionsHasName(nullptr, nullptr, option.c_str(), &is_set));
      if (is_set == PETSC_FALSE) {
        check(PetscOptionsSetValue(nullptr, option.c_str(), value));
      }
    }
    check(PCSetFromOptions(cycle_));
    check(PCSetUp(cycle_));
  }

  void apply(const double* x, double* y) {
    for (std::int64_t first = 0; first < input_.size(); first += size_) {
      input_.segment(first, size_) =
          block(first).transpose().lazyProduct(Eigen::Map<const Vector>(x + first, size_));
    }
    const VectorView input({input_.data(), static_cast<std::size_t>(input_.size())}, size_);
    const VectorView output({output_.data(), static_cast<std::size_t>(output_.size())}, size_);
    check(PCApply(cycle_, input, output));
    for (std::int64_t first = 0; first < input_.size(); first += size_) {
      Eigen::Map<Vector>(y + first, size_) =
          block(first).lazyProduct(output_.segment(first, size_));
    }
  }

 private:
  Matrix::ColsBlockXpr block(std::int64_t first) { return scaling_.middleCols(first, size_); }

  /// Turns the diagonal blocks into S. Returns S⁻¹ times the free motions.
  Matrix scale(const Operator& of) {
    Matrix modes(of.matrix.size(), of.free_motions.cols());
    parallel_for(of.halo.size(), [&](std::int64_t node) {
      const Cholesky factor(block(node * size_), diagonal_shift);
      modes.middleRows(node * size_, size_) = factor.lower().transpose().lazyProduct(
          motions_at(of.sites.empty() ? Site() : of.sites[node], of));
      factor.divide_by_upper(block(node * size_).setIdentity());
    });
    return modes.topRows(of.owned_size());
  }

  /// An exported row also has the entries of its ghost on the rank below.
  void allocate(const Operator& of, const FullPattern& pattern) {
    std::vector<double> lengths(of.halo.size());
    for (int ghost = of.halo.owned; ghost < of.halo.size(); ++ghost) {
      lengths[ghost] = static_cast<double>(pattern.columns(ghost).size());
    }
    of.halo.collect(lengths.data());
    const bool is_alone = ranks::count() == 1;
    const auto all = static_cast<PetscInt>(ranks::sum(of.halo.owned));
    std::vector<PetscInt> near(of.halo.owned);
    std::vector<PetscInt> far(of.halo.owned);
    for (int node = 0; node < of.halo.owned; ++node) {
      const std::span<const int> columns = pattern.columns(node);
      const auto ghosts =
          is_alone ? 0 : columns.end() - std::ranges::lower_bound(columns, of.halo.owned);
      const auto received = static_cast<PetscInt>(lengths[node]);
      near[node] = std::min<PetscInt>(of.halo.owned, std::ssize(columns) - ghosts + received);
      far[node] = std::min<PetscInt>(all - of.halo.owned, ghosts + received);
    }
    const auto rows = static_cast<PetscInt>(of.owned_size());
    check(MatCreate(Session::communicator(), &matrix_.object));
    check(MatSetSizes(matrix_, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE));
    check(MatSetType(matrix_, MATAIJ));
    check(MatXAIJSetPreallocation(matrix_, size_, near.data(), far.data(), nullptr, nullptr));
    check(MatSetOption(matrix_, MAT_SPD, PETSC_TRUE));
    check(MatSetOption(matrix_, MAT_SPD_ETERNAL, PETSC_TRUE));
  }

  void assemble(const Operator& of, const Vector& diagonal) {
    const FullPattern pattern(of.matrix);
    allocate(of, pattern);
    const std::vector<std::int64_t> global = of.halo.global_indices();
    std::vector<PetscInt> columns;
    Matrix half(size_, size_);
    Matrix transposed;  // PETSc takes values by rows
    for (std::int64_t node = 0; node < of.halo.size(); ++node) {
      transposed.resize(std::ssize(pattern.columns(node)) * size_, size_);
      columns.clear();
      for (const std::int64_t column : pattern.columns(node)) {
        const auto first = std::ssize(columns) * size_;
        half = of.matrix.at(node, column).map().lazyProduct(block(column * size_));
        transposed.middleRows(first, size_) = half.transpose().lazyProduct(block(node * size_));
        columns.push_back(static_cast<PetscInt>(global[column]));
      }
      const auto index = static_cast<PetscInt>(global[node]);
      check(MatSetValuesBlocked(matrix_, 1, &index, static_cast<PetscInt>(columns.size()),
                                columns.data(), transposed.data(), ADD_VALUES));
    }
    check(MatAssemblyBegin(matrix_, MAT_FINAL_ASSEMBLY));
    check(MatAssemblyEnd(matrix_, MAT_FINAL_ASSEMBLY));

    // An unknown that no element has, or that repeats others, would leave a zero.
    check(MatDiagonalSet(
        matrix_, VectorView({diagonal.data(), static_cast<std::size_t>(diagonal.size())}, size_),
        INSERT_VALUES));
  }

  void set_near_null_space(Matrix modes) {
    // PETSc wants them orthonormal. A second pass mends what rounding left of the first.
    for (int pass = 0; pass < 2; ++pass) {
      Matrix gram = modes.transpose().lazyProduct(modes);
      ranks::sum({gram.data(), static_cast<std::size_t>(gram.size())});
      Cholesky(gram).divide_by_upper(modes);
    }
    std::vector<VecHandle> handles(modes.cols());
    std::vector<Vec> vectors;
    for (int i = 0; i < modes.cols(); ++i) {
      const VectorView view({modes.col(i).data(), static_cast<std::size_t>(modes.rows())}, size_);
      check(VecDuplicate(view, &handles[i].object));
      check(VecCopy(view, handles[i]));
      vectors.push_back(handles[i]);
    }
    Handle<MatNullSpace, MatNullSpaceDestroy> space;
    check(MatNullSpaceCreate(Session::communicator(), PETSC_FALSE,
                             static_cast<PetscInt>(vectors.size()), vectors.data(), &space.object));
    check(MatSetNearNullSpace(matrix_, space));
  }

  int size_;
  Matrix scaling_;
  Vector input_;
  Vector output_;
  MatHandle matrix_;
  Handle<PC, PCDestroy> cycle_;
};

/// What PETSc calls back. An exception cannot pass through its C code, so it waits here.
struct Callbacks {
  const Action& a;
  const LinearMap& preconditioner;
  const StoppingRule& stop;
  Vector input;
  Vector output = input;
  std::exception_ptr failure{};

  template <class Action>
  PetscErrorCode guarded(const Action& action) noexcept {
    try {
      action();
      return 0;
    } catch (...) {
      failure = std::current_exception();
      return PETSC_ERR_USER;
    }
  }

  /// y = what `map` makes of x, given x as `input`, in `output`.
  template <class Map>
  PetscErrorCode apply(Vec x, Vec y, const Map& map) noexcept {
    return guarded([&] {
      const auto size = static_cast<std::size_t>(a.owned_size);
      check(VecCopy(x, VectorView({input.data(), size}, 1)));
      map();
      check(VecCopy(VectorView({output.data(), size}, 1), y));
    });
  }

  static PetscErrorCode multiply(Mat shell, Vec x, Vec y) {
    Callbacks* self = nullptr;
    MatShellGetContext(shell, static_cast<void*>(&self));
    return self->apply(x, y, [self] { self->a.apply(self->input, self->output); });
  }

  static PetscErrorCode precondition(PC shell, Vec x, Vec y) {
    Callbacks* self = nullptr;
    PCShellGetContext(shell, static_cast<void*>(&self));
    return self->apply(x, y, [self] { self->preconditioner(self->input, self->output); });
  }

  static PetscErrorCode test(KSP /*solver*/, PetscInt /*iteration*/, PetscReal norm,
                             KSPConvergedReason* reason, void* context) {
    auto& self = *static_cast<Callbacks*>(context);
    return self.guarded([&] {
      *reason = !std::isfinite(norm) ? KSP_DIVERGED_NANORINF
                : self.stop(norm, 0) ? KSP_CONVERGED_RTOL
                                     : KSP_CONVERGED_ITERATING;
    });
  }
};

}  // namespace

LinearMap algebraic_multigrid(const Operator& of) {
  const double entries = ranks::max(static_cast<double>(of.matrix.entries()));
  if (const auto size = of.global_size();
      std::max<double>(size, entries) > std::numeric_limits<PetscInt>::max()) {
    throw SolveError("{} unknowns need more ranks, or a PETSc with 64-bit indices", size);
  }
  const Session session;
  const std::shared_ptr<Multigrid> multigrid(new Multigrid(of), [](Multigrid* used) {
    const std::scoped_lock lock(Session::mutex());
    delete used;
  });
  return [multigrid](const Vector& b, Vector& x) {
    const Session in_use;
    multigrid->apply(b.data(), x.data());
  };
}

Iteration gmres(const Action& a, const LinearMap& preconditioner, const StoppingRule& stop,
                Vector b, Eigen::Ref<Vector> x) {
  if (const double size = ranks::sum(static_cast<double>(a.owned_size));
      size > std::numeric_limits<PetscInt>::max()) {
    throw SolveError("{} unknowns need a PETSc with 64-bit indices", size);
  }
  const Session session;
  Callbacks callbacks{a, preconditioner, stop, Vector::Zero(b.size())};
  const auto size = static_cast<PetscInt>(a.owned_size);
  MatHandle matrix;
  check(MatCreateShell(Session::communicator(), size, size, PETSC_DETERMINE, PETSC_DETERMINE,
                       &callbacks, &matrix.object));
  check(
      MatShellSetOperation(matrix, MATOP_MULT, reinterpret_cast<void (*)()>(Callbacks::multiply)));

  Handle<KSP, KSPDestroy> solver;
  check(KSPCreate(Session::communicator(), &solver.object));
  check(KSPSetOperators(solver, matrix, matrix));
  check(KSPSetType(solver, KSPGMRES));
  check(KSPSetNormType(solver, KSP_NORM_PRECONDITIONED));
  check(KSPGMRESSetRestart(solver, 60));
  check(KSPGMRESSetCGSRefinementType(solver, KSP_GMRES_CGS_REFINE_IFNEEDED));
  check(KSPSetTolerances(solver, 0, 0, PETSC_DEFAULT, max_iterations));
  check(KSPSetConvergenceTest(solver, Callbacks::test, &callbacks, nullptr));
  PC shell = nullptr;
  check(KSPGetPC(solver, &shell));
  check(PCSetType(shell, PCSHELL));
  check(PCShellSetContext(shell, &callbacks));
  check(PCShellSetApply(shell, Callbacks::precondition));

  const auto owned = static_cast<std::size_t>(size);
  const PetscErrorCode code =
      KSPSolve(solver, VectorView({b.data(), owned}, 1), VectorView({x.data(), owned}, 1));
  if (callbacks.failure) {
    std::rethrow_exception(callbacks.failure);
  }
  check(code);
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  PetscInt count = 0;
  check(KSPGetConvergedReason(solver, &reason));
  check(KSPGetIterationNumber(solver, &count));
  return {static_cast<int>(count), reason > 0};
}

}  // namespace pixvem::petsc
