pixvem_add_layer(study PUBLIC pixvem_api pixvem_output_formats)

# The program carries these problem files, for `pixvem example` and `pixvem reproduce`.
set(entries "")
foreach(name IN ITEMS ball bean disk elasticity incompressible plate)
  set(example ${PROJECT_SOURCE_DIR}/examples/${name}.toml)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${example})
  file(READ ${example} text)
  string(APPEND entries "{\"${name}\", R\"toml(${text})toml\"},\n")
endforeach()
file(CONFIGURE OUTPUT examples.inc CONTENT "@entries@" @ONLY)
target_include_directories(pixvem_study PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
