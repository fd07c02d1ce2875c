title: Where do Tijms's approximations stop being safe?
description: >-
  The mean wait with regular arrivals, exactly and by the two-moment approximation. For E2 service
  the two agree. For steadier service the approximation extrapolates, falls short in light traffic
  and then turns negative, where it is refused.
model: gix_g_1
parameters:
  service: [E2, E4, E20]
  method: [exact, two_moment]
  load: {from: 0.5, to: 0.95, step: 0.05}
  interarrival: D
measures: [mean_wait, p_wait]
keep_refused: true
plot: {x: load, y: mean_wait, panels: service, yscale: log}
