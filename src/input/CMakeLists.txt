find_package(ICU REQUIRED COMPONENTS uc)
find_package(tomlplusplus REQUIRED)
pkg_check_modules(muparser REQUIRED IMPORTED_TARGET muparser)
find_path(UNISTRING_INCLUDE_DIR uniconv.h REQUIRED)
find_library(UNISTRING_LIBRARY unistring REQUIRED)

pixvem_add_layer(input PUBLIC pixvem_model
                 PRIVATE tomlplusplus::tomlplusplus PkgConfig::muparser ICU::uc ${UNISTRING_LIBRARY})
target_include_directories(pixvem_input SYSTEM PRIVATE ${UNISTRING_INCLUDE_DIR})
