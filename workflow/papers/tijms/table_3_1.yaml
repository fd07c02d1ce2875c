title: Table 3.1. Least buffers for the $M^X/E_{10}/1/N$ queue
description: >-
  The least capacity that loses no more than $\beta$: exactly (exa), by the interpolation (3.1)
  (app), and exactly for exponential service (exp).
model: mx_g_1_n
parameters:
  - load: &loads [0.5, 0.8, 0.9]
    service: E10
    method: [exact, interpolated]
    batch: &batches [constant(2), geometric(2)]
    target_loss: &targets [1e-2, 1e-3, 1e-4, 1e-5, 1e-6]
    admission: whole
  - load: *loads
    service: M
    method: exact
    batch: *batches
    target_loss: *targets
    admission: whole
measures: [min_capacity, p_loss]
printed: printed/table_3_1.csv
