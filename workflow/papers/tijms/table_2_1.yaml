title: Table 2.1. Waits in the $D^X/E_k/1$ queue
description: >-
  The mean wait and the probability of waiting, exactly (exa) and by the two-moment approximation
  (app). The approximation has no chain; its proof encloses the value of the printed formulas.
model: gix_g_1
parameters:
  batch: [constant(2), geometric(2)]
  load: [0.5, 0.8]
  method: [exact, two_moment]
  service: [E3, E2, E1]
  interarrival: D
measures: [mean_wait, p_wait]
printed: printed/table_2_1.csv
