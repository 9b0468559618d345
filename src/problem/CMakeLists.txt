find_package(tomlplusplus REQUIRED)
pkg_check_modules(muparser REQUIRED IMPORTED_TARGET muparser)

pixvem_add_layer(problem PUBLIC pixvem_volume
                 PRIVATE tomlplusplus::tomlplusplus PkgConfig::muparser)
target_include_directories(pixvem_problem SYSTEM PRIVATE ${UTFCPP_INCLUDE_DIR})
