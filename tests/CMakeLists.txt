find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)

# One program for each layer that has unit tests. The command line is tested by pytest, in cli/.
add_custom_target(unit_tests)
foreach(layer IN LISTS PIXVEM_LAYERS)
  file(GLOB sources CONFIGURE_DEPENDS ${layer}/*.cpp)
  if(sources)
    add_executable(test_${layer} ${sources})
    target_include_directories(test_${layer} PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
    target_link_libraries(test_${layer} PRIVATE pixvem_${layer} GTest::gtest_main GTest::gmock
                                                rapidcheck)
    add_dependencies(unit_tests test_${layer})
    add_test(NAME ${layer} COMMAND test_${layer})
    set_tests_properties(${layer} PROPERTIES ENVIRONMENT
                         "RC_PARAMS=seed=1")
  endif()
endforeach()
