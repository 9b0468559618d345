find_package(CLI11 REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(pixvem ${sources})
target_link_libraries(pixvem PRIVATE pixvem_property pixvem_study CLI11::CLI11)
set_target_properties(pixvem PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
