"""The names of result folders and of the files in them."""

import re
from pathlib import Path

from layoutopt.formats.case.result import RESULT_FILE as RESULT_FILE
from layoutopt.formats.case.yaw_table import YAW_FILE as YAW_FILE

LAYOUT_FILE, SECTORS_FILE = "layout.csv", "sectors.csv"
GEOJSON_FILE, WGS84_FILE = "layout.geojson", "layout_wgs84.geojson"
WINDIO_FILE = "windio_system.yaml"
CABLES_FILE, CABLES_WGS84_FILE = "cables.geojson", "cables_wgs84.geojson"
DESIGN_FILES = (RESULT_FILE, YAW_FILE, LAYOUT_FILE, SECTORS_FILE, GEOJSON_FILE, WINDIO_FILE, WGS84_FILE)
COSTED_FILES = (CABLES_FILE, CABLES_WGS84_FILE)
COMPARED = ("sequential", "dbhm", "joint")  # the subfolders of a comparison
OUTPUTS = Path("outputs")
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


def safe_name(name: str) -> str:
    """A name from a user's file as one harmless part of a path, on any system."""
    safe = re.sub(r"[^\w.]+|\.\.+", "-", name).strip("-.")
    safe = safe.encode()[:100].decode(errors="ignore").rstrip("-.") or "result"
    return f"_{safe}" if _WINDOWS_DEVICE.match(safe) else safe


def default_name(case_name: str, command: str) -> str:
    """Short enough that a folder's name keeps the command, and any number after it."""
    return safe_name(f"{safe_name(case_name).encode()[:60].decode(errors='ignore')}-{command}")


def compared(folder: Path) -> dict[str, Path]:
    """The subfolders of a comparison that hold a result; none if `folder` is anything else."""
    if (folder / RESULT_FILE).is_file():
        return {}
    return {part: folder / part for part in COMPARED if (folder / part / RESULT_FILE).is_file()}
