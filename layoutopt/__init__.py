"""Design a wind farm's turbine positions and yaw angles together.

Each name is imported on first use, so that importing the package costs nothing.
"""

from importlib import import_module
from typing import Any

__version__ = "1.0.0"
