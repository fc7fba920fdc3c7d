# Stands in for Zephyr on this computer: just enough to build a sample and its modules.
enable_language(C)

file(STRINGS "${CMAKE_SOURCE_DIR}/prj.conf" settings REGEX "^CONFIG_")
add_library(zephyr_interface INTERFACE)
add_executable(app)
target_link_libraries(app PRIVATE zephyr_interface)

function(zephyr_include_directories)
  target_include_directories(zephyr_interface INTERFACE ${ARGN})
endfunction()

macro(zephyr_library_named name)
  set(ZEPHYR_CURRENT_LIBRARY ${name})
  add_library(${name} STATIC)
  target_link_libraries(${name} PUBLIC zephyr_interface)
  target_link_libraries(app PRIVATE ${name})
endmacro()

function(zephyr_library_sources)
  target_sources(${ZEPHYR_CURRENT_LIBRARY} PRIVATE ${ARGN})
endfunction()

# Gives the path that a key of the module's manifest holds.
function(path_in_manifest module key result)
  file(STRINGS "${module}/zephyr/module.yml" line REGEX "^  ${key}: ")
  string(REPLACE "  ${key}: " "${module}/" path "${line}")
  set(${result} "${path}" PARENT_SCOPE)
endfunction()

foreach(module IN LISTS EXTRA_ZEPHYR_MODULES)
  # A setting takes effect only if the module's Kconfig declares it.
  path_in_manifest("${module}" kconfig kconfig_file)
  file(STRINGS "${kconfig_file}" declarations REGEX "^config ")
  foreach(declaration IN LISTS declarations)
    string(REPLACE "config " "CONFIG_" symbol "${declaration}")
    if("${symbol}=y" IN_LIST settings)
      set(${symbol} y)
    endif()
  endforeach()

  path_in_manifest("${module}" cmake cmake_folder)
  add_subdirectory("${cmake_folder}" module)
endforeach()
