# IEA Wind Task 37, wind farm layout optimisation case study 1.
format_version: 1
name: IEA37-16
description: 16 IEA 3.35 MW in a circle of radius 1300 m
turbine: IEA-3.35MW
wind: IEA37
direction_step_deg: keep
boundary:
  circle: {x_m: 0, y_m: 0, radius_m: 1300}
layout:
  rings:
    counts: [1, 5, 10]
    radii_m: [0, 650, 1300]
wake: iea37
min_spacing_diameters: 2
