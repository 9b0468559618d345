# pixvem_add_layer(FOLDER [PUBLIC libs...] [PRIVATE libs...])
# The static library pixvem_FOLDER, with _ for /. It has the source files under
# src/FOLDER that no earlier layer has. They may include from the layers among the libraries, which
# must be defined by then, and from those that these make PUBLIC.
function(pixvem_add_layer folder)
  cmake_parse_arguments(layer "" "" "PUBLIC;PRIVATE" ${ARGN})
  get_property(taken GLOBAL PROPERTY PIXVEM_SOURCES)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/src/${folder}/*.cpp)
  list(REMOVE_ITEM sources "" ${taken})
  set_property(GLOBAL APPEND PROPERTY PIXVEM_SOURCES ${sources})

  string(REPLACE / _ target pixvem_${folder})
  add_library(${target} STATIC ${sources})
  target_include_directories(${target} PUBLIC ${PROJECT_SOURCE_DIR}/src)
  target_link_libraries(${target} PUBLIC ${layer_PUBLIC} PRIVATE ${layer_PRIVATE})

  set(visible ${folder})
  foreach(scope PUBLIC PRIVATE)
    list(FILTER layer_${scope} INCLUDE REGEX "^pixvem_")
    foreach(used IN LISTS layer_${scope})
      get_target_property(shown ${used} PIXVEM_SHOWS)
      list(APPEND visible ${shown})
    endforeach()
    if(scope STREQUAL PUBLIC)
      set_target_properties(${target} PROPERTIES PIXVEM_SHOWS "${visible}")
    endif()
  endforeach()
  list(JOIN visible " " visible)
  set_property(GLOBAL APPEND_STRING PROPERTY PIXVEM_RULES "${visible}\n")
endfunction()

# Makes every build stop at an include that goes against the layers.
function(pixvem_enforce_layers)
  get_property(rules GLOBAL PROPERTY PIXVEM_RULES)
  file(CONFIGURE OUTPUT layers.txt CONTENT "${rules}")
  add_custom_target(check_layers
                    COMMAND ${CMAKE_COMMAND} -DSOURCES=${PROJECT_SOURCE_DIR}/src
                            -DRULES=${PROJECT_BINARY_DIR}/layers.txt
                            -P ${PROJECT_SOURCE_DIR}/cmake/CheckLayers.cmake)
  add_dependencies(pixvem_base check_layers)
endfunction()
