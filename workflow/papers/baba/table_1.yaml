title: Table 1. Measures of the $M^X/PH/4$ queue
description: >-
  The probability that a customer waits, the mean wait (EW), and the mean (EL) and variance (VL)
  of the number present.
model: mx_ph_c
parameters:
  batch: [constant(8), geometric(8)]
  service: [E2, H2(scv=2)]
  load: {from: 0.1, to: 0.9, step: 0.1}
  servers: 4
measures: [p_wait, mean_wait, mean_in_system, var_in_system]
printed: printed/table_1.csv
