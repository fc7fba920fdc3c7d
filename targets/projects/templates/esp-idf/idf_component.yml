# @NOTICE@
version: "1.0.0"
description: "@SUMMARY@"
dependencies:
  idf: ">=4.4"
