title: How large must a buffer be under each admission rule?
description: >-
  The least capacity for a target loss, when a batch that does not fit is lost whole or fills the
  room that is left. For constant batches the rules hardly differ. For geometric ones, losing
  whole batches costs the more places the smaller the target.
model: mx_g_1_n
parameters:
  batch: [constant(4), geometric(4)]
  admission: [whole, partial]
  target_loss: {from: 1e-12, to: 1e-2, points: 6, scale: log}
  load: 0.7
  service: E2
measures: [min_capacity, p_loss, mean_sojourn]
plot: {x: target_loss, y: min_capacity, panels: batch}
