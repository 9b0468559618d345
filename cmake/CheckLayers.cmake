# cmake -DSOURCES=FOLDER -DRULES=FILE -P CheckLayers.cmake
# Each line of the rules names a layer, and then those that it may include from.
cmake_minimum_required(VERSION 3.25)

file(STRINGS ${RULES} rules)
foreach(rule IN LISTS rules)
  string(REPLACE " " ";" rule ${rule})
  list(GET rule 0 layer)
  set(visible_from_${layer} ${rule})
endforeach()

# The innermost folder of a path that is a layer; empty if there is none.
function(find_layer path result)
  while(path AND NOT DEFINED visible_from_${path})
    get_filename_component(path ${path} DIRECTORY)
  endwhile()
  set(${result} ${path} PARENT_SCOPE)
endfunction()

file(GLOB_RECURSE files RELATIVE ${SOURCES} ${SOURCES}/*.cpp ${SOURCES}/*.hpp)
foreach(file IN LISTS files)
  find_layer(${file} layer)
  file(STRINGS ${SOURCES}/${file} lines REGEX "^#include [\"<].*/")
  foreach(line IN LISTS lines)
    string(REGEX REPLACE "^#include .([^\">]*).*" "\\1" header "${line}")
    find_layer(${header} used)
    if(header MATCHES "\\.\\./" OR (used AND NOT used IN_LIST visible_from_${layer}) OR
       (used STREQUAL api AND NOT layer STREQUAL api))
      message(SEND_ERROR "${file} includes ${header}, which the layer ${layer} may not use: "
                         "see docs/architecture.md")
    endif()
  endforeach()
endforeach()
