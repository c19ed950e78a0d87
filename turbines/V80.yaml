name: V80
source: >-
  Vestas V80 2 MW offshore. Curves by Vestas, from Vestas-V80.wtg in the example data of PyWake (DTU
  Wind Energy, MIT licence), extended to 0 kW and Ct 0 at 3 m/s. The hub height is that of Horns Rev
  1.
diameter_m: 80
hub_height_m: 70
air_density_kg_m3: 1.225
idle_ct: 0
speed_ms: [3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25]
power_kw: [
  0, 66.6, 154, 282, 460, 696, 996, 1341, 1661, 1866, 1958, 1988, 1997, 1999, 2000, 2000, 2000,
  2000, 2000, 2000, 2000, 2000, 2000,
]
ct: [
  0, 0.818, 0.806, 0.804, 0.805, 0.806, 0.807, 0.793, 0.739, 0.709, 0.409, 0.314, 0.249, 0.202,
  0.167, 0.14, 0.118, 0.101, 0.088, 0.076, 0.067, 0.059, 0.052,
]
