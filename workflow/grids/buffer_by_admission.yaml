title: How large must a buffer be under each admission rule?
description: >-
  The least capacity for a target loss, when a batch that does not fit is lost whole or fills the
  room that is left. Losing whole batches costs a few places at most, whatever the target. The
  spread of the batch size matters far more than the rule.
model: mx_g_1_n
parameters:
  batch: [constant(4), geometric(4)]
  admission: [whole, partial]
  target_loss: {from: 1e-12, to: 1e-2, points: 6, scale: log}
  load: 0.7
  service: E2
measures: [min_capacity, p_loss, mean_sojourn]
plot: {x: target_loss, y: min_capacity, panels: batch}
