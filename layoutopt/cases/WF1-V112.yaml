# Song, Kim and You, "Particle swarm optimization of a wind farm layout with active control of turbine yaws".
format_version: 1
name: WF1-V112
description: WF1 with the larger V112
turbine: {file: V112, hub_height_m: 119}  # the paper gives no height; this one fits its tables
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
