pixvem_add_layer(base PUBLIC fmt::fmt Threads::Threads)
target_compile_definitions(pixvem_base PUBLIC PIXVEM_VERSION="${PROJECT_VERSION}")
