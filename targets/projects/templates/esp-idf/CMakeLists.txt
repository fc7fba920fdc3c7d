# @NOTICE@
idf_component_register(SRCS "src/mymodel.c" INCLUDE_DIRS "include")
