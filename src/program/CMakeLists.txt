function(pixvem_add_program name)
  add_executable(${name} main.cpp)
  target_link_libraries(${name} PRIVATE pixvem_cli ${ARGN})
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
endfunction()

pixvem_add_program(pixvem $<TARGET_NAME_IF_EXISTS:pixvem_mpi>)
set_property(GLOBAL APPEND_STRING PROPERTY PIXVEM_RULES "program base mpi cli\n")

# MPI changes nothing but this link, so one build gives the tests both configurations.
if(PIXVEM_TESTS)
  pixvem_add_program(pixvem_without_mpi)
endif()
