# @NOTICE@
if(CONFIG_EDGEQ_MYMODEL)
  zephyr_include_directories(include)
  zephyr_library_named(edgeq_mymodel)
  zephyr_library_sources(src/mymodel.c)
endif()
