name: WF4
source: >-
  Eight winds, strongest and most frequent from the west. From Song, Kim and You, "Particle swarm
  optimization of a wind farm layout with active control of turbine yaws".
height_m: 25
shear_exponent: 0.1
direction_deg: [0, 45, 90, 135, 180, 225, 270, 315]
speed_ms: [8, 8, 8, 8, 8, 9, 11, 9]
probability: [0.1, 0.1, 0.1, 0.1, 0.1, 0.15, 0.2, 0.15]
