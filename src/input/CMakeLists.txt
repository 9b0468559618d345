find_package(tomlplusplus REQUIRED)
pkg_check_modules(muparser REQUIRED IMPORTED_TARGET muparser)
find_path(UTFCPP_INCLUDE_DIR utf8.h PATH_SUFFIXES utf8cpp REQUIRED)

pixvem_add_layer(input PUBLIC pixvem_model
                 PRIVATE tomlplusplus::tomlplusplus PkgConfig::muparser)
target_include_directories(pixvem_input SYSTEM PRIVATE ${UTFCPP_INCLUDE_DIR})
