# @NOTICE@
# With no REQUIRES, main depends on every component, whatever the model's folder is called.
idf_component_register(SRCS "main.c")
