#pragma once

/// Compiles a function for several instruction sets. The loader picks the best that the processor
/// has, so binaries stay portable.
#if defined(__x86_64__) && defined(__GNUC__) && !defined(__clang__) && defined(__linux__)
#define PIXVEM_VECTORISED __attribute__((target_clones("arch=x86-64-v3", "default"), flatten))
#else
#define PIXVEM_VECTORISED
#endif
