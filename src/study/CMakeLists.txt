pixvem_add_layer(study PUBLIC pixvem_api pixvem_output_formats)

# `pixvem reproduce` carries the paper's problem files inside the program.
set(entries "")
foreach(name IN ITEMS bean disk elasticity incompressible)
  set(example ${PROJECT_SOURCE_DIR}/examples/${name}.toml)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${example})
  file(READ ${example} text)
  string(APPEND entries "{\"${name}\", R\"toml(${text})toml\"},\n")
endforeach()
file(CONFIGURE OUTPUT examples.inc CONTENT "@entries@" @ONLY)
target_include_directories(pixvem_study PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
