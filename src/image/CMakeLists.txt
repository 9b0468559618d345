find_package(PNG REQUIRED)
find_package(TIFF 4.5 REQUIRED)

pixvem_add_layer(image PUBLIC pixvem_base PRIVATE PNG::PNG TIFF::TIFF)
