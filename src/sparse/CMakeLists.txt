pkg_check_modules(PETSc REQUIRED IMPORTED_TARGET PETSc)
pixvem_add_layer(sparse PUBLIC pixvem_ranks pixvem_algebra
                 PRIVATE pixvem_solver PkgConfig::PETSc MPI::MPI_CXX)
