# @NOTICE@
name: edgeq_mymodel
build:
  cmake: .
  kconfig: Kconfig
samples:
  - samples
