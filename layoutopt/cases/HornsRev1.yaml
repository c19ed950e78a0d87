# The Horns Rev 1 offshore farm, idealised as a parallelogram.
format_version: 1
name: HornsRev1
description: 80 V80 in 10 columns and 8 rows, with the site's wind climate
turbine: V80
wind: HornsRev1
boundary:  # ours: the array's outline, with a margin of 50 m
  x_m: [-50, 5090, 5568.1, 428.1]
  y_m: [50, 50, -3941.3, -3941.3]
layout:
  grid: {columns: 10, rows: 8, column_step_m: 560, row_step_m: -555.9, row_shift_m: 68.3}
wake: park
