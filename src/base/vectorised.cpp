#include "base/vectorised.hpp"

#include <algorithm>

namespace pixvem {
namespace {

int widest_registers() {
#ifdef __x86_64__
  __builtin_cpu_init();
  if (__builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq") &&
      __builtin_cpu_supports("avx512bw")) {
    return 8;
  }
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    return 4;
  }
#endif
  return 2;
}

int chosen_width = widest_registers();

}  // namespace

int vector_width() {
  return chosen_width;
}

void limit_vector_width(int width) {
  chosen_width = std::min(width, widest_registers());
}

}  // namespace pixvem
