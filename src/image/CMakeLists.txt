find_package(BZip2 REQUIRED)
find_package(HDF5 1.10 REQUIRED COMPONENTS C)
find_package(JPEG REQUIRED)
find_package(LibLZMA REQUIRED)
find_package(OpenSSL REQUIRED COMPONENTS Crypto)
find_package(PNG REQUIRED)
find_package(TIFF 4.5 REQUIRED)
find_package(ZLIB REQUIRED)
find_package(pugixml REQUIRED)
pkg_check_modules(OpenJPEG REQUIRED IMPORTED_TARGET libopenjp2)

# Debian's CMake packages for these name tools that it does not install with them. DICOM is read by
# DCMTK because GDCM builds its dictionaries as it loads, which would slow the start of every run.
set(format_libraries JPEG::JPEG PNG::PNG TIFF::TIFF ZLIB::ZLIB pugixml::pugixml
                     PkgConfig::OpenJPEG BZip2::BZip2 HDF5::HDF5 LibLZMA::LibLZMA OpenSSL::Crypto
                     nlohmann_json::nlohmann_json Eigen3::Eigen)
foreach(name dcmjpeg dcmjpls dcmdata oflog ofstd matio netcdf zip blosc lz4 lzf zstd)
  find_library(${name}_LIBRARY ${name} REQUIRED)
  list(APPEND format_libraries ${${name}_LIBRARY})
endforeach()

pixvem_add_layer(image PUBLIC pixvem_base PRIVATE ${format_libraries})
