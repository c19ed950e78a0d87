name: IEA-3.35MW
source: >-
  The 3.35 MW turbine of IEA Wind Task 37 case studies 1 and 2, with cubic power up to 9.8 m/s and a
  Ct of 8/9. Figures as in the plant examples of windIO.
diameter_m: 130
hub_height_m: 110
air_density_kg_m3: 1.225
idle_ct: 0
cubic: true
speed_ms: [4, 9.8, 25]
power_kw: [0, 3350, 3350]
ct_speed_ms: [4, 25]
ct: [0.8888888888888888, 0.8888888888888888]
