# The C and Fortran examples, built against an installed gpdm:
#
#     cmake -S examples -B /tmp/examples -DCMAKE_PREFIX_PATH=PREFIX && cmake --build /tmp/examples

cmake_minimum_required(VERSION 3.16)
project(gpdm_examples C Fortran)

find_package(gpdm 0.1 REQUIRED)

add_executable(hemisphere_c hemisphere.c)
target_link_libraries(hemisphere_c gpdm::gpdm m)

add_executable(hemisphere_fortran hemisphere.f90)
target_link_libraries(hemisphere_fortran gpdm::fortran)

add_executable(skin skin.f90)
target_link_libraries(skin gpdm::fortran)
