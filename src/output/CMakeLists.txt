find_package(OpenSSL REQUIRED COMPONENTS Crypto)
find_package(JPEG REQUIRED)
find_package(PNG REQUIRED)
find_package(Freetype REQUIRED)
find_path(UTFCPP_INCLUDE_DIR utf8.h PATH_SUFFIXES utf8cpp REQUIRED)
find_file(PIXVEM_FONT DejaVuSans.ttf PATHS /usr/share/fonts
          PATH_SUFFIXES fonts truetype/dejavu dejavu-sans-fonts TTF REQUIRED)

pixvem_add_layer(output/formats PUBLIC pixvem_image nlohmann_json::nlohmann_json
                 PRIVATE Eigen3::Eigen OpenSSL::Crypto JPEG::JPEG PNG::PNG Freetype::Freetype)
target_include_directories(pixvem_output_formats SYSTEM PRIVATE ${UTFCPP_INCLUDE_DIR})
set_source_files_properties(formats/picture/font.cpp PROPERTIES
                            COMPILE_DEFINITIONS PIXVEM_FONT="${PIXVEM_FONT}")

pixvem_add_layer(output PUBLIC pixvem_output_formats pixvem_input PRIVATE pixvem_simulate)
