find_package(UMFPACK REQUIRED)
pixvem_add_layer(solver PUBLIC pixvem_physics PRIVATE UMFPACK::UMFPACK)
