pixvem_add_layer(geometry PUBLIC pixvem_base pixvem_image Eigen3::Eigen)
