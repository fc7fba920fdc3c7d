# @NOTICE@
sample:
  name: Run the mymodel model
tests:
  sample.edgeq.mymodel:
    harness: console
    harness_config:
      type: one_line
      regex:
        - "output_0:"
