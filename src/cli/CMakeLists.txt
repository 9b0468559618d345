find_package(CLI11 REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(pixvem ${sources})
target_link_libraries(pixvem PRIVATE pixvem_image CLI11::CLI11 nlohmann_json::nlohmann_json)
set_target_properties(pixvem PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
