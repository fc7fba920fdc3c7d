# @NOTICE@
cmake_minimum_required(VERSION 3.13...3.31)
project(edgeq_mymodel LANGUAGES C)

# The prefix leaves the model's name free for a target of your own.
add_library(edgeq_mymodel STATIC src/mymodel.c include/mymodel.h)
add_library(edgeq::mymodel ALIAS edgeq_mymodel)
target_include_directories(edgeq_mymodel PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}/include")
target_compile_features(edgeq_mymodel PRIVATE c_std_99)

set(stands_alone OFF)
if(CMAKE_SOURCE_DIR STREQUAL CMAKE_CURRENT_SOURCE_DIR)
  set(stands_alone ON)
endif()

if(stands_alone AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The type of build" FORCE)
endif()

# On bare metal, a program needs start-up code and a linker script that only you have.
set(wants_example OFF)
if(stands_alone AND NOT CMAKE_CROSSCOMPILING)
  set(wants_example ON)
endif()

option(MYMODEL_BUILD_EXAMPLE "Build the example for mymodel" ${wants_example})
if(MYMODEL_BUILD_EXAMPLE)
  add_executable(mymodel_example examples/main.c)
  target_link_libraries(mymodel_example PRIVATE edgeq::mymodel)
  target_compile_features(mymodel_example PRIVATE c_std_99)
endif()
