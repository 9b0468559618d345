pixvem_add_layer(geometry PUBLIC pixvem_base Eigen3::Eigen)
