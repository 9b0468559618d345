pixvem_add_layer(algebra PUBLIC pixvem_base Eigen3::Eigen)
