"""Limits on the size of inputs, set well above real use."""

MAX_FILE_BYTES = 200_000_000
MAX_CELLS = 20_000_000  # of a table
MAX_YAML_DEPTH = 50
MAX_YAML_NODES = 5_000_000  # counted with aliases expanded
MAX_INCLUDE_DEPTH = 10
MAX_TURBINES = 2_000
MAX_SUBSTATIONS = 20
MAX_RECEPTORS = 5_000
MAX_INFLOW_VALUES = 50_000_000  # of a wind resource: its nodes, times its sectors, times three
MAX_STUDY_SIZES = 100
MAX_WINDS = 100_000
MAX_SECTORS = 1_440  # of a Weibull climate
MAX_TURBINE_WINDS = 20_000_000  # turbines times winds: the size of a yaw table
MAX_CURVE_POINTS = 10_000
MAX_VERTICES = 100_000
MAX_OUTLINES = 1_000  # of a boundary that is drawn as lines
MAX_COORDINATE_M = 1e8
MAX_REACH_M = 300_000  # from a projection's centre, where lengths are 0.1% out
MAX_PLOT_POINTS = 2_000  # along one side of a contour plot
MAX_PLOT_DPI = 600
MAX_PLOT_PANELS = 48

# Of one run of the controllers.
MAX_TRIALS = 1_000
MAX_DIRECTIONS = 720
MAX_MEASUREMENTS = 500_000
MAX_DEMAND_MW = 1e6
MAX_DURATION_S = 86_400.0  # of power tracking
MAX_TABLE_HOURS = 20_000.0  # of a yaw table's run
