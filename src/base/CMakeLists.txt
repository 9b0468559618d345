pixvem_add_layer(base PUBLIC fmt::fmt OpenMP::OpenMP_CXX)
target_compile_definitions(pixvem_base PUBLIC PIXVEM_VERSION="${PROJECT_VERSION}")
