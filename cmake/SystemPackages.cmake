# On Debian and its relatives, stops with the names of the packages that are missing, which
# find_package() cannot give. Also runs alone: cmake -P cmake/SystemPackages.cmake

option(PIXVEM_CHECK_PACKAGES "Require the Debian packages of scripts/packages.txt" ON)
find_program(DPKG_QUERY dpkg-query)
# A conda environment with the libraries takes the place of those packages.
if(NOT PIXVEM_CHECK_PACKAGES OR NOT DPKG_QUERY OR
   (DEFINED ENV{CONDA_PREFIX} AND EXISTS $ENV{CONDA_PREFIX}/include/muParser.h))
  return()
endif()

file(STRINGS ${CMAKE_CURRENT_LIST_DIR}/../scripts/packages.txt missing REGEX "^[a-z]")
list(REMOVE_ITEM missing cmake ninja-build) # pip brings its own
execute_process(COMMAND ${DPKG_QUERY} -W -f "\${db:Status-Status}=\${Package}\n" ${missing}
                OUTPUT_VARIABLE states ERROR_QUIET)
string(REPLACE "\n" ";" states "${states}")
list(FILTER states INCLUDE REGEX "^installed=")
list(TRANSFORM states REPLACE "^installed=" "")
list(REMOVE_ITEM missing "" ${states})
if(missing)
  list(JOIN missing " " names)
  message(FATAL_ERROR
          "pixvem needs system packages that are missing. Install them with\n"
          "  sudo apt install ${names}\n"
          "If you have these libraries from elsewhere, configure with -DPIXVEM_CHECK_PACKAGES=OFF, "
          "or give pip the option -Ccmake.define.PIXVEM_CHECK_PACKAGES=OFF.")
endif()
