find_package(UMFPACK REQUIRED)
pkg_check_modules(PETSc REQUIRED IMPORTED_TARGET PETSc)

pixvem_add_layer(linear PUBLIC pixvem_math PRIVATE UMFPACK::UMFPACK PkgConfig::PETSc MPI::MPI_CXX)
