// Under ulimit -v or -d. OpenBLAS maps a large buffer for each thread, as it loads and as threads
// first call it, and when that fails it tries again for ever. So it must never be left to fail.
#pragma once

#include <cstddef>

namespace pixvem {

inline constexpr std::size_t blas_buffer_bytes = (128 << 20) + 8192;

/// Starts as many of the `wanted` threads as leave room for the work, has OpenBLAS map their
/// buffers, and returns their number. Throws a MemoryRefusal if not even one fits.
int reserve_threads(int wanted);

/// Throws a MemoryRefusal unless the limits leave this many bytes.
void require_address_space(double bytes);

}  // namespace pixvem
