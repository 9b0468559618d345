pixvem_add_layer(algebra PUBLIC pixvem_base Eigen3::Eigen)
# ISO C++ mode forbids fused multiply-adds unless they are asked for.
target_compile_options(pixvem_algebra PRIVATE -ffp-contract=fast)
