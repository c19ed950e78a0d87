"""The files of a result that has no record of them, as those of release 1.0 have not.

They are known only by their names and first bytes, which is no proof. So they are put aside, never deleted.
"""

import re
from pathlib import Path

from layoutopt.formats.results.names import RESULT_FILE

_PICTURE = rb"\x89PNG.*Matplotlib"
_PAGE = {r"report\.html": rb".*<p>wfopt \d"}
_PICTURES = {r"(layout|rose|yaw|convergence|(wakes|cross-section)(-[-\d.a-z]+)?)\.png": _PICTURE}
_DESIGN = {
    r"layout\.csv": rb"[^\n]*x_m,y_m,[^\n]*wake_loss_percent",
    r"yaw\.csv": rb"[^\n]*direction_deg,speed_ms,[^\n]*_yaw_deg_anticlockwise",
    r"sectors\.csv": rb"direction_deg,probability,aep_gwh",
    r"layout(_wgs84)?\.geojson": rb".*wake_loss_percent",
    r"windio_system\.yaml": rb"# wfopt: ",
}
_CONTROL = {
    r"(summary|setpoints|power)\.csv": rb"[^\n]*direction_deg,[^\n]*method,",
    r"series\.csv": rb"time_s,demand_mw,power_mw,available_mw",
    r"turbines\.csv": rb"[^\n]*name,part,",
    r"partitions\.json": rb'.*"fingerprint"',
    r"(power|setpoints|wake_loss|partitions|partition_power)\.png": _PICTURE,
}
_RESULT = {re.escape(RESULT_FILE): rb'\s*\{\s*"format_version":\s*\d+,\s*"command"'}


def result_files(folder: Path) -> list[str]:
    """Those that seem to belong to the result.json in `folder`; none if that is not one of ours."""
    if not _matching(folder, _RESULT):
        return []
    # Release 1.0 could leave a controller's files beside a design's.
    return _matching(folder, _RESULT | _DESIGN | _CONTROL | _PICTURES | _PAGE)


def comparison_files(folder: Path) -> list[str]:
    """The report and pictures above the parts of a comparison."""
    return _matching(folder, _PICTURES | _PAGE)


def _matching(folder: Path, kinds: dict[str, bytes]) -> list[str]:
    return sorted(
        path.name
        for path in folder.iterdir()
        if any(re.fullmatch(name, path.name) and _begins(path, start) for name, start in kinds.items())
    )


def _begins(path: Path, pattern: bytes) -> bool:
    if path.is_symlink() or not path.is_file():
        return False
    with path.open("rb") as file:
        return re.match(pattern, file.read(20_000), re.DOTALL) is not None
