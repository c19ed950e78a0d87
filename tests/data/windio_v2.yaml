# wfopt: {"format_version": 2, "name": "l", "wake": {"model": "gauss", "superposition": null, "rotor": null}, "min_spacing_diameters": 3.0, "max_yaw_deg": 25.0, "max_yaw_step_deg": null, "direction_sigma_deg": 0.0, "direction_step_deg": "keep", "veer_deg": 0.0, "rose": {"step_deg": null, "cuts_ms": [24.17281370864], "height_m": 50.0, "shear_exponent": 0.1}, "projection": null, "boundary": false, "fixed": [], "yaw": false, "type_names": ["V80"], "cubic": [false], "idle_ct": [0.0], "air_density_kg_m3": [1.225]}
name: l
site:
  name: l
  boundaries:
    polygons:
    - x: [-1.0, 801.0, 801.0, -1.0]
      y: [-1.0, -1.0, 31.0, 31.0]
  energy_resource:
    name: HornsRev1
    wind_resource:
      wind_turbine: [0, 1, 2]
      wind_direction:
        data: [0.0, 30.0, 60.0, 90.0, 120.0, 150.0, 180.0, 210.0, 240.0, 270.0, 300.0, 330.0]
        dims: [wind_direction]
      wind_speed:
        data: [0.25, 0.75, 1.25, 1.75, 2.25, 2.75, 3.25, 3.75, 4.25, 4.75, 5.25, 5.75, 6.25, 6.75, 7.25, 7.75, 8.25,
          8.75, 9.25, 9.75, 10.25, 10.75, 11.25, 11.75, 12.25, 12.75, 13.25, 13.75, 14.25, 14.75, 15.25, 15.75,
          16.25, 16.75, 17.25, 17.75, 18.25, 18.75, 19.25, 19.75, 20.25, 20.75, 21.25, 21.75, 22.25, 22.75, 23.25,
          23.75, 24.25, 24.75, 25.25, 25.75, 26.25, 26.75, 27.25, 27.75, 28.25, 28.75, 29.25, 29.75, 30.25, 30.75,
          31.25, 31.75, 32.25, 32.75, 33.25, 33.75, 34.25, 34.75, 35.25, 35.75, 36.25, 36.75, 37.25, 37.75, 38.25,
          38.75, 39.25, 39.75]
        dims: [wind_speed]
      sector_probability:
        data: [0.0359715204, 0.0394868204, 0.0516739505, 0.0700015407, 0.0836454708, 0.0643485006, 0.0864319409,
          0.1177051012, 0.1515757015, 0.1473792015, 0.100120501, 0.0516597505]
        dims: [wind_direction]
      weibull_a:
        data: [9.490960703427039, 10.117082477351437, 9.857984588479674, 10.24864659886133, 10.386347780036186,
          9.922222042121437, 9.911968788073839, 10.874809741573491, 11.789018582396098, 12.087401306349365, 12.03554553088572,
          10.433239300968012]
        dims: [wind_direction]
      weibull_k:
        data: [2.392578, 2.447266, 2.412109, 2.591797, 2.755859, 2.595703, 2.583984, 2.548828, 2.470703, 2.607422,
          2.626953, 2.326172]
        dims: [wind_direction]
      turbulence_intensity:
        data: 0.1
        dims: []
      density:
        data: 1.225
        dims: []
      reference_height: 70.0
wind_farm:
  name: l
  layouts:
  - coordinates:
      x: [0.0, 400.0, 800.0]
      y: [0.0, 30.0, 0.0]
    turbine_identifiers: [T1, T2, T3]
  turbines:
    name: V80
    hub_height: 70.0
    rotor_diameter: 80.0
    performance:
      power_curve:
        power_values: [0.0, 66600.0, 154000.0, 282000.0, 460000.0, 696000.0, 996000.0, 1341000.0, 1661000.0, 1866000.0,
          1958000.0, 1988000.0, 1997000.0, 1999000.0, 2000000.0, 2000000.0, 2000000.0, 2000000.0, 2000000.0, 2000000.0,
          2000000.0, 2000000.0, 2000000.0]
        power_wind_speeds: [3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0, 10.0, 11.0, 12.0, 13.0, 14.0, 15.0, 16.0, 17.0, 18.0,
          19.0, 20.0, 21.0, 22.0, 23.0, 24.0, 25.0]
      Ct_curve:
        Ct_values: [0.0, 0.818, 0.806, 0.804, 0.805, 0.806, 0.807, 0.793, 0.739, 0.709, 0.409, 0.314, 0.249, 0.202,
          0.167, 0.14, 0.118, 0.101, 0.088, 0.076, 0.067, 0.059, 0.052]
        Ct_wind_speeds: [3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0, 10.0, 11.0, 12.0, 13.0, 14.0, 15.0, 16.0, 17.0, 18.0,
          19.0, 20.0, 21.0, 22.0, 23.0, 24.0, 25.0]
attributes:
  analysis:
    wind_deficit_model:
      name: Bastankhah2016
      wake_expansion_coefficient: {k_a: 0.004, k_b: 0.38, free_stream_ti: false}
      use_effective_ws: false
    axial_induction_model: 1D
    deflection_model: {name: None}
    turbulence_model: {name: CrespoHernandez}
    superposition_model: {ws_superposition: Squared, ti_superposition: Squared}
    rotor_averaging: {background_averaging: center, wake_averaging: grid, grid: grid, n_x_grid_points: 3, n_y_grid_points: 3}
    blockage_model: {name: None}
