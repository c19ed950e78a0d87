# The array of Gionfra et al. 2019, on distributed particle swarm control.
format_version: 1
name: grid196
description: 14 by 14 NREL 5 MW, 7 diameters apart, 7 m/s from the west
turbine: {file: NREL-5MW, diameter_m: 126}
wind:
  direction_deg: [270]
  speed_ms: [7]
  probability: [1]
boundary:  # ours: the array's outline, with a margin of 50 m
  x_m: [-50, 11516, 12543, 977]
  y_m: [-50, -50, 11516, 11516]
layout:
  grid: {columns: 14, rows: 14, column_step_m: 882, row_step_m: 882, row_shift_m: 79}
wake: park-law
