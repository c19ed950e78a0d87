# Song, Kim and You, "Particle swarm optimization of a wind farm layout with active control of turbine yaws".
format_version: 1
name: WF1
description: 25 V80 on a square of 1600 m, eight equal winds of 8 m/s
turbine: V80
wind: WF1
direction_step_deg: keep
boundary:
  x_m: [0, 1600, 1600, 0]
  y_m: [0, 0, 1600, 1600]
layout:
  grid: {columns: 5, rows: 5, column_step_m: 400, row_step_m: 400}
wake: dou
min_spacing_diameters: 1
max_yaw_deg: 30
