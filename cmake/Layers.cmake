# pixvem_add_layer(NAME [PUBLIC libs...] [PRIVATE libs...])
# The static library pixvem_NAME, from every source file under the current folder.
function(pixvem_add_layer name)
  cmake_parse_arguments(layer "" "" "PUBLIC;PRIVATE" ${ARGN})
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  add_library(pixvem_${name} STATIC ${sources})
  target_include_directories(pixvem_${name} PUBLIC ${PROJECT_SOURCE_DIR}/src)
  target_link_libraries(pixvem_${name} PUBLIC ${layer_PUBLIC} PRIVATE ${layer_PRIVATE})
endfunction()
