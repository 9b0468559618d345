#pragma once

#include <cstring>
#include <type_traits>

// Kernels are compiled for several instruction sets, and the widest that the processor has is
// chosen at run time. So binaries stay portable.

namespace pixvem {

template <int Value>
using Constant = std::integral_constant<int, Value>;

/// The doubles in a vector register: 8 with AVX-512, 4 with AVX2, and else 2.
int vector_width();

/// For tests: makes all later work use registers of at most this width.
void limit_vector_width(int width);

/// `Width` doubles, on which arithmetic acts lane by lane.
template <int Width>
struct Lanes {
  using Type [[gnu::vector_size(Width * sizeof(double))]] = double;
  Type values;

  void load(const double* from) { std::memcpy(&values, from, sizeof values); }
  void store(double* to) const { std::memcpy(to, &values, sizeof values); }
};

template <>
struct Lanes<1> {
  double values;

  void load(const double* from) { values = *from; }
  void store(double* to) const { *to = values; }
};

namespace instruction_sets {

#ifdef __x86_64__
template <class Kernel>
[[gnu::target("avx512f,avx512vl,avx512dq,avx512bw,fma"), gnu::flatten]] void run_with_avx512(
    const Kernel& kernel) {
  kernel(Constant<8>());
}

template <class Kernel>
[[gnu::target("avx2,fma"), gnu::flatten]] void run_with_avx2(const Kernel& kernel) {
  kernel(Constant<4>());
}
#endif

template <class Kernel>
[[gnu::flatten, gnu::noinline]] void run_portably(const Kernel& kernel) {
  kernel(Constant<2>());
}

}  // namespace instruction_sets

/// Calls `kernel(Constant<vector_width()>())`. The kernel and all that it calls in its own source
/// file are compiled once for each width, so keep them small.
template <class Kernel>
void vectorised(const Kernel& kernel) {
#ifdef __x86_64__
  if (const int width = vector_width(); width > 2) {
    return width == 8 ? instruction_sets::run_with_avx512(kernel)
                      : instruction_sets::run_with_avx2(kernel);
  }
#endif
  instruction_sets::run_portably(kernel);
}

/// Calls `kernel()`, with all that it calls in its own source file inlined.
template <class Kernel>
[[gnu::flatten]] void flattened(const Kernel& kernel) {
  kernel();
}

/// Calls `body(Constant<i>())` for 0 <= i < Count. Arrays indexed by i can stay in registers.
template <int Count, class Body>
void unrolled(const Body& body) {
  if constexpr (Count > 0) {
    unrolled<Count - 1>(body);
    body(Constant<Count - 1>());
  }
}

/// Calls `use(Constant<value>())` if the value is among `Common`, and else `use(Constant<0>())`.
template <int... Common, class Use>
void specialised(int value, const Use& use) {
  if (!((value == Common && (use(Constant<Common>()), true)) || ...)) {
    use(Constant<0>());
  }
}

}  // namespace pixvem
