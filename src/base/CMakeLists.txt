set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX GLOBAL)

pixvem_add_layer(base PUBLIC fmt::fmt OpenMP::OpenMP_CXX PRIVATE MPI::MPI_CXX)
target_compile_definitions(pixvem_base PUBLIC PIXVEM_VERSION="${PROJECT_VERSION}")
