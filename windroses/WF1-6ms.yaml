name: WF1-6ms
source: >-
  Eight equally likely winds of 6 m/s. From Song, Kim and You, "Particle swarm optimization of a
  wind farm layout with active control of turbine yaws".
height_m: 25
shear_exponent: 0.1
direction_deg: [0, 45, 90, 135, 180, 225, 270, 315]
speed_ms: 6
probability: 0.125
