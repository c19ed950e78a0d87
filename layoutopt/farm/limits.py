"""Limits on the size of inputs, set well above real use."""

MAX_FILE_BYTES = 200_000_000
MAX_YAML_DEPTH = 50
MAX_YAML_NODES = 5_000_000  # counted with aliases expanded
MAX_INCLUDE_DEPTH = 10
MAX_TURBINES = 2_000
MAX_WINDS = 100_000
MAX_TURBINE_WINDS = 20_000_000  # turbines times winds: the size of a yaw table
MAX_CURVE_POINTS = 10_000
MAX_VERTICES = 100_000
MAX_COORDINATE_M = 1e8
MAX_PLOT_POINTS = 2_000  # along one side of a contour plot
MAX_PLOT_DPI = 600
