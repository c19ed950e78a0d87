# The array of Siniscalchi-Minna et al. 2020, on partitioned predictive control.
format_version: 1
name: grid42
description: 6 rows of 7 NREL 5 MW, 5 diameters apart, 11 m/s at 30° to the rows
turbine: {file: NREL-5MW, diameter_m: 126}
wind:
  direction_deg: [240]
  speed_ms: [11]
  probability: [1]
boundary:  # ours: the array's outline, with a margin of 50 m
  x_m: [-50, 3830, 3830, -50]
  y_m: [-50, -50, 3200, 3200]
layout:
  grid: {columns: 7, rows: 6, column_step_m: 630, row_step_m: 630}
wake: park
