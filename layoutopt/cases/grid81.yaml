# The array of Gionfra et al. 2019, on distributed particle swarm control.
format_version: 1
name: grid81
description: 9 by 9 NREL 5 MW, 7 diameters apart, 7 m/s from the west
turbine: {file: NREL-5MW, diameter_m: 126}
wind:
  direction_deg: [270]
  speed_ms: [7]
  probability: [1]
boundary:  # ours: the array's outline, with a margin of 50 m
  x_m: [-50, 7106, 7738, 582]
  y_m: [-50, -50, 7106, 7106]
layout:
  grid: {columns: 9, rows: 9, column_step_m: 882, row_step_m: 882, row_shift_m: 79}
wake: park-law
