title: Loss against capacity
description: >-
  $M^b/E_k/1/m$ for batches of two. Below full load the loss falls geometrically, and faster for
  steadier service; at full load it falls as $1/m$; above, it settles on the excess load.
model: mx_g_1_n
parameters:
  load: [0.8, 1, 1.2]
  service: [M, E2, E5, D]
  capacity: {from: 2, to: 40, step: 2}
  batch: 2
  admission: partial
measures: [p_loss]
plot: {x: capacity, y: p_loss, panels: load, yscale: log, share_y: false, ylabel: fraction lost}
