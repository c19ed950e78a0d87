name: IEA37
source: >-
  Sixteen winds of 9.8 m/s at hub height. From IEA Wind Task 37 case study 1.
turbulence: 0.075
direction_deg: [
  0, 22.5, 45, 67.5, 90, 112.5, 135, 157.5, 180, 202.5, 225, 247.5, 270, 292.5, 315, 337.5,
]
speed_ms: 9.8
probability: [
  0.025, 0.024, 0.029, 0.036, 0.063, 0.065, 0.1, 0.122, 0.063, 0.038, 0.039, 0.083, 0.213, 0.046,
  0.032, 0.022,
]
