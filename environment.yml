# What building needs, from conda-forge. `make MPI=ON` adds openmpi to it.
name: pixvem
channels:
  - conda-forge
  - nodefaults
dependencies:
  - gxx=14
  - binutils
  - cmake>=3.25
  - ninja
  - pkg-config
  - python=3.12
  - pip
  - blosc
  - bzip2
  - cli11
  - dcmtk
  - eigen=3.4
  - fmt
  - font-ttf-dejavu-sans-mono
  - freetype
  - hdf5=1.14.*=nompi*
  - icu
  - libjpeg-turbo
  - liblzf
  - liblzma-devel
  - libmatio
  - libnetcdf=*=nompi*
  - libpng
  - libtiff
  - libunistring
  - libzip
  - lz4-c
  - muparser
  - nlohmann_json
  - openjpeg
  - openssl
  - pugixml
  - tomlplusplus
  - utfcpp
  - zlib
  - zstd
  # For the tests.
  - gmock
  - gtest
  - rapidcheck
