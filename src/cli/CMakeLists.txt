find_package(CLI11 REQUIRED)

pixvem_add_layer(cli PROGRAM pixvem PRIVATE pixvem_study pixvem_describe CLI11::CLI11)
set_target_properties(pixvem PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
