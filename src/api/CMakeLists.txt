pixvem_add_layer(api PRIVATE pixvem_simulate pixvem_output pixvem_describe)
target_include_directories(pixvem_api PUBLIC ${PROJECT_SOURCE_DIR}/include)

# libpixvem.so: the public interface, with every other layer hidden inside it.
add_library(pixvem_shared SHARED $<TARGET_OBJECTS:pixvem_api>)
add_library(pixvem::pixvem ALIAS pixvem_shared)
target_link_libraries(pixvem_shared PRIVATE pixvem_simulate pixvem_output pixvem_describe)
target_link_options(pixvem_shared PRIVATE LINKER:--exclude-libs,ALL LINKER:--no-undefined)
target_compile_features(pixvem_shared INTERFACE cxx_std_20)
target_sources(pixvem_shared INTERFACE FILE_SET HEADERS BASE_DIRS ${PROJECT_SOURCE_DIR}/include
               FILES ${PROJECT_SOURCE_DIR}/include/pixvem/pixvem.hpp)
set_target_properties(pixvem_shared PROPERTIES OUTPUT_NAME pixvem EXPORT_NAME pixvem
                      VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}
                      LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
