cmake_minimum_required(VERSION 3.25)
include(cmake/SystemPackages.cmake)
project(pixvem VERSION 0.2.0 LANGUAGES C CXX
        DESCRIPTION "Diffusion and elasticity on images, with high-order virtual elements")

set(MPI_CXX_SKIP_MPICXX ON)
if(NOT DEFINED PIXVEM_MPI)
  find_package(MPI QUIET COMPONENTS CXX)
endif()
option(PIXVEM_MPI "Let the program run on several MPI ranks; by default if MPI is found" ${MPI_FOUND})
option(PIXVEM_PYTHON "Build the Python module" OFF)
option(PIXVEM_TESTS "Build the tests" OFF)
option(PIXVEM_BENCHMARKS "Build the benchmarks" OFF)
option(PIXVEM_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)
option(PIXVEM_FUZZ "Build the fuzzer of the image readers, with clang" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
# The same objects go into the program, the shared library and the Python module.
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
add_compile_options(-Wall -Wextra -Wpedantic)
# ISO C++ mode forbids fused multiply-adds unless they are asked for. On x86-64 only the kernels of
# base/vectorised.hpp get them.
add_compile_options(-ffp-contract=fast -fopenmp-simd)
if(PIXVEM_SANITIZE)
  set(CMAKE_CXX_FLAGS_RELEASE "-Og -g1 -D_GLIBCXX_ASSERTIONS") # assertions stay on
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all)
  add_link_options(-fsanitize=address,undefined)
endif()

if(PIXVEM_FUZZ)
  add_compile_options(-fsanitize=fuzzer-no-link)
endif()

list(APPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/cmake)
include(Layers)

# Dependencies of several layers. One that a single layer needs is found by that layer.
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)

target_compile_definitions(Eigen3::Eigen INTERFACE EIGEN_DONT_PARALLELIZE EIGEN_MPL2_ONLY)

# A layer includes only from those before it: see docs/architecture.md.
set(PIXVEM_LAYERS base mpi math linear image restoration model plane volume network flow simulate
                  input output describe api study cli program)
foreach(layer IN LISTS PIXVEM_LAYERS)
  add_subdirectory(src/${layer})
endforeach()
pixvem_enforce_layers()

include(Install)
if(PIXVEM_PYTHON)
  add_subdirectory(python)
endif()
if(PIXVEM_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(PIXVEM_FUZZ)
  add_subdirectory(tests/fuzz)
endif()
if(PIXVEM_BENCHMARKS)
  add_subdirectory(bench)
endif()
