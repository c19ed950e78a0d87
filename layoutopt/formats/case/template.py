"""The case file that `wfopt init` writes."""

_TEMPLATE = """\
# A wfopt case. It runs as it stands:  wfopt joint --case THIS_FILE
# Paths are relative to this file. x is east and y is north, in metres. `wfopt list` shows the built-in names.
format_version: 1
name: my-site

# A built-in name, or a file: YAML, a table of speed, power and Ct, WAsP .wtg, FLORIS or windIO.
turbine: V80
# turbine: {file: curve.csv, diameter_m: 126, hub_height_m: 90}
# For several types, name them here instead, and give each turbine's under layout:
# turbines: {small: V80, large: {file: V112, hub_height_m: 94}}

# A built-in name, or a file: a frequency table, Weibull sectors, a time series, .tab, .lib or windIO.
wind: HornsRev1
# wind: {file: mast.csv, height_m: 80, shear_exponent: 0.14, turbulence: 0.08, air_density_kg_m3: 1.2}
# wind: site.wrg           # a resource grid, on which each place has its own climate
# speed_map: speeds.tif    # or a map of mean speed that scales one rose
# wind_position: [300, 800]    # where on that map the rose holds
# direction_step_deg: 2    # sectors are spread over directions this far apart; `keep` leaves them

# Vertices in order. Or a file: a table, GeoJSON, shapefile, KML, GeoPackage or windIO.
boundary:
  x_m: [0, 1500, 1500, 900, 0]
  y_m: [0, 0, 700, 1200, 1200]
# boundary: site.geojson
# boundary: {circle: {x_m: 0, y_m: 0, radius_m: 1300}}
# crs: EPSG:32632          # the system of these coordinates and of plain tables, if you know it

# Ground to keep clear: polygons, circles, points, lines or files, each with an optional setback.
exclusions:
  - {points: {x_m: [700], y_m: [500]}, setback_m: 200}
# - {file: roads.shp, setback_m: 150}

# How many turbines to place, or where they stand at the start.
layout:
  count: 9
# layout: layout.csv
# layout: {grid: {columns: 3, rows: 3, column_step_m: 400, row_step_m: 400}}
# layout:
#   x_m: [100, 600, -900]
#   y_m: [100, 100, 400]
#   names: [A1, A2, neighbour]
#   types: [small, large, small]
#   fixed: [false, false, true]    # a fixed turbine casts a wake, but neither moves nor counts

wake: gauss                # or gch, turbopark and others: see `wfopt list models`
# wake: {model: park, parameters: {expansion: 0.05}, blockage: true}
min_spacing_diameters: 3
max_yaw_deg: 25
# max_yaw_step_deg: 10     # the largest change of yaw between neighbouring directions
# yaw_range_deg: [-15, 25] # a limit for each sign
# yaw_speeds_ms: [4, 12]   # the wind speeds at which turbines may yaw
# direction_sigma_deg: 3   # the uncertainty of the wind direction
# grid: true               # keep the turbines on one lattice

# boundary_setback_m: 100
# spacing_ellipse: [5, 3, 240]    # diameters along a bearing and across it, and that bearing
# turbulence_category: B   # a limit on effective turbulence: A+, A, B or C
# receptors: dwellings.csv # x, y and limit_db
# sound_power_db: 105      # or the file of a spectrum

# costs: offshore          # or onshore, or a file as `wfopt init costs.yaml --costs offshore` writes it
# objective: lcoe          # design for the least cost of energy, not for the most energy
# substations: {x_m: [750], y_m: [100]}
# depth: bathymetry.nc
"""


def case_template() -> str:
    """A commented case that runs without any other file."""
    return _TEMPLATE
