# rattler-build build --recipe packaging/conda --channel conda-forge
package:
  name: pixvem
  version: "0.2.0"

source:
  path: ../..

build:
  number: 0
  skip: not linux
  script: >-
    $PYTHON -m pip install . --no-deps --no-build-isolation -C wheel.py-api=
    -C cmake.define.PIXVEM_MPI=OFF -C cmake.define.PIXVEM_CHECK_PACKAGES=OFF
  python:
    entry_points:
      - pixvem = pixvem.__main__:main

requirements:
  build:
    - ${{ compiler('c') }} 14.*
    - ${{ compiler('cxx') }} 14.*
    - cmake >=3.25
    - ninja
    - pkg-config
  host:
    - python 3.12.*
    - pip
    - nanobind
    - scikit-build-core
    - blosc
    - bzip2
    - cli11
    - dcmtk
    - eigen 3.4.*
    - fmt
    - font-ttf-dejavu-sans-mono
    - freetype
    - hdf5 1.14.* nompi*
    - icu
    - libjpeg-turbo
    - liblzf
    - liblzma-devel
    - libmatio
    - libnetcdf * nompi*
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
  run:
    - python
    - numpy >=1.24

tests:
  - python:
      imports: [pixvem]
  - script:
      - pixvem example bone
      - pixvem morphology bone.tif

about:
  summary: Diffusion, elasticity and flow on images, with no meshing
  license: BSD-3-Clause
  license_file: LICENSE
