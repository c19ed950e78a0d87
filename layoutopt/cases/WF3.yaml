# Song, Kim and You, "Particle swarm optimization of a wind farm layout with active control of turbine yaws".
format_version: 1
name: WF3
description: 36 V80 on a square of 2400 m
turbine: V80
wind: WF1
direction_step_deg: keep
boundary:
  x_m: [0, 2400, 2400, 0]
  y_m: [0, 0, 2400, 2400]
layout:
  grid: {columns: 6, rows: 6, column_step_m: 480, row_step_m: 480}
wake: dou
min_spacing_diameters: 1
max_yaw_deg: 30
