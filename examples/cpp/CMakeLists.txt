cmake_minimum_required(VERSION 3.25)
project(torsion LANGUAGES CXX)

find_package(pixvem 0.1 REQUIRED)
add_executable(torsion torsion.cpp)
target_link_libraries(torsion PRIVATE pixvem::pixvem)
