title: Figure 1. Mean wait against load
description: >-
  Drawn from the caption and the discussion; we have no image to compare it with. With several
  servers the order of the three service times turns as the load grows, and with one it does not.
model: mx_ph_c
parameters:
  batch: [constant(4), geometric(4)]
  servers: [1, 2, 4]
  service: [E2, M, H2(scv=2)]
  load: {from: 0.1, to: 0.9, step: 0.05}
measures: [mean_wait]
plot:
  x: load
  y: mean_wait
  panels: [batch, servers]
  yscale: log
  share_y: false
  ylabel: mean wait
