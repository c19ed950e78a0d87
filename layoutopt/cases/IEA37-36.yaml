# IEA Wind Task 37, wind farm layout optimisation case study 1.
format_version: 1
name: IEA37-36
description: 36 IEA 3.35 MW in a circle of radius 2000 m
turbine: IEA-3.35MW
wind: IEA37
direction_step_deg: keep
boundary:
  circle: {x_m: 0, y_m: 0, radius_m: 2000}
layout:
  rings:
    counts: [1, 5, 12, 18]
    radii_m: [0, 666.6666666666666, 1333.3333333333333, 2000]
wake: iea37
min_spacing_diameters: 2
