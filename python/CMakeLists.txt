find_package(Python 3.11 COMPONENTS Interpreter Development.Module ${SKBUILD_SABI_COMPONENT})
if(NOT Python_FOUND)
  message(FATAL_ERROR "pixvem's Python package needs the headers of Python 3.11 or later. "
                      "Install them with\n  sudo apt install python3-dev")
endif()
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir OUTPUT_VARIABLE nanobind_ROOT
                OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

nanobind_add_module(_core STABLE_ABI NB_SUPPRESS_WARNINGS core.cpp)
target_link_libraries(_core PRIVATE pixvem_study)
target_link_options(_core PRIVATE LINKER:--exclude-libs,ALL)
set_target_properties(_core PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
if(TARGET nanobind-static)
  set_target_properties(nanobind-static PROPERTIES EXPORT_COMPILE_COMMANDS OFF) # not ours to lint
endif()

# The wheel is this component, with the Python sources.
set(into_wheel COMPONENT python EXCLUDE_FROM_ALL)
install(TARGETS _core DESTINATION pixvem ${into_wheel})
install(TARGETS pixvem DESTINATION pixvem/bin ${into_wheel})
install(FILES ${PROJECT_SOURCE_DIR}/scripts/packages.txt DESTINATION pixvem ${into_wheel})
