set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX GLOBAL)
pixvem_add_layer(ranks PUBLIC pixvem_base PRIVATE MPI::MPI_CXX)
