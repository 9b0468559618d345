add_executable(fuzz_images fuzz_images.cpp)
target_link_libraries(fuzz_images PRIVATE pixvem_image)
target_link_options(fuzz_images PRIVATE -fsanitize=fuzzer)
