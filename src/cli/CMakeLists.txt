find_package(CLI11 REQUIRED)

pixvem_add_layer(cli PUBLIC pixvem_study PRIVATE pixvem_describe CLI11::CLI11)
