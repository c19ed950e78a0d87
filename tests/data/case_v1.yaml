# A version 1 case. Every later version of wfopt must read it as it stands.
format_version: 1
name: fixture
description: two parcels with a hole, exclusions, mixed types and a neighbour
turbines:
  small: V80
  own:
    name: Own 1 MW
    diameter_m: 60
    hub_height_m: 55
    speed_ms: [3, 8, 13, 25]
    power_kw: [0, 380, 1000, 1000]
    ct: [0.85, 0.8, 0.4, 0.08]
wind:
  direction_deg: [0, 90, 180, 270]
  speed_ms: [7, 8, 9, 10]
  probability: [0.1, 0.2, 0.3, 0.4]
  turbulence: [0.05, 0.06, 0.07, 0.08]
  height_m: 50
  shear_exponent: 0.12
  air_density_kg_m3: 1.15
direction_step_deg: keep
boundary:
  - x_m: [0, 1500, 1500, 0]
    y_m: [0, 0, 1000, 1000]
    holes: [{x_m: [100, 300, 300, 100], y_m: [700, 700, 900, 900]}]
  - {x_m: [2000, 2600, 2000], y_m: [0, 0, 600]}
exclusions:
  - {x_m: [1200, 1400, 1400, 1200], y_m: [700, 700, 900, 900]}
layout:
  x_m: [100, 600, 2100, -400]
  y_m: [100, 120, 110, 90]
  names: [A1, A2, B1, neighbour]
  types: [small, own, small, small]
  hub_height_m: [null, null, 85, null]
  fixed: [false, false, false, true]
  yaw_deg: [[0, 0, 0, 0], [0, 0, 0, 0], [0, 0, 0, 0], [15, -5, 0, 0]]
wake: {model: dou, superposition: rss-free}
min_spacing_diameters: 2.5
max_yaw_deg: 20
max_yaw_step_deg: 15
