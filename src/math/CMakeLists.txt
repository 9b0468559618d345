pixvem_add_layer(math PUBLIC pixvem_base Eigen3::Eigen)
