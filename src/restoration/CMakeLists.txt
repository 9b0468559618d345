pixvem_add_layer(restoration PUBLIC pixvem_image Eigen3::Eigen)
# Or no loop with a square root is vectorised.
target_compile_options(pixvem_restoration PRIVATE -fno-math-errno)
