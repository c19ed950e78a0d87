# The array of Fazlollahi et al. 2023, on adaptive game theory.
format_version: 1
name: grid6
description: 3 by 2 NREL 5 MW, 7 and 5 diameters apart, 8 m/s from the west
turbine: {file: NREL-5MW, diameter_m: 126}
wind:
  direction_deg: [270]
  speed_ms: [8]
  probability: [1]
  turbulence: 0.06
boundary:  # ours: the array's outline, with a margin of 50 m
  x_m: [-50, 1814, 1814, -50]
  y_m: [-50, -50, 680, 680]
layout:
  grid: {columns: 3, rows: 2, column_step_m: 882, row_step_m: 630}
wake: gauss
