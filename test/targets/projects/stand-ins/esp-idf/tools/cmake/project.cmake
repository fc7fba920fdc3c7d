# Stands in for ESP-IDF on this computer: just enough to build `main` and its extra components.
set(start_up "${CMAKE_CURRENT_LIST_DIR}/../../start.c")

function(idf_component_register)
  cmake_parse_arguments(PARSE_ARGV 0 given "" "" "SRCS;INCLUDE_DIRS")
  if(given_UNPARSED_ARGUMENTS)
    message(FATAL_ERROR "Unknown arguments: ${given_UNPARSED_ARGUMENTS}")
  endif()
  add_library(${COMPONENT_LIB} STATIC ${given_SRCS})
  target_include_directories(${COMPONENT_LIB} PUBLIC ${given_INCLUDE_DIRS})
endfunction()

# As in ESP-IDF, this replaces CMake's own command, which stays available as _project.
macro(project name)
  _project(${name} C)
  set(COMPONENT_LIB main_component)
  add_subdirectory(main)
  set(COMPONENT_LIB extra_component)
  add_subdirectory("${EXTRA_COMPONENT_DIRS}" extra)
  target_link_libraries(main_component PRIVATE extra_component)
  add_executable(app "${start_up}")
  target_link_libraries(app PRIVATE main_component)
endmacro()
