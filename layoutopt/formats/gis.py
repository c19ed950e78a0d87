"""Shapefiles, KML and GeoPackages, plain or zipped, through pyogrio."""

import io
import re
import tempfile
import warnings
import zipfile
import zlib
from pathlib import Path, PurePosixPath
from typing import Any

import shapely

from layoutopt.farm import InputError, notice
from layoutopt.farm.checks import at_most
from layoutopt.farm.limits import MAX_FILE_BYTES, MAX_VERTICES
from layoutopt.formats.gis_features import Features
from layoutopt.formats.projection import gis_module
from layoutopt.formats.text import read_bytes, read_text

# GDAL goes by content, and some of its formats point at other files or servers: it sees only these.
_SIGNATURES = {".shp": b"\x00\x00\x27\x0a", ".gpkg": b"SQLite format 3\x00"}
_KML_PROLOGUE = re.compile(r"(?:\s|<\?[^>]*\?>|<!--(?:(?!-->).)*-->)*+(?=<(?:\w+:)?kml[\s>])", re.DOTALL)
_OPEN_RINGS = "raise" if shapely.__version__.startswith("2.0.") else "fix"
SHAPEFILE_COMPANIONS = (".shx", ".dbf", ".prj", ".cpg")
_SHAPEFILE_PARTS = (".shp", *SHAPEFILE_COMPANIONS)


def read_binary(path: Path, layer: str | None, points: bool) -> Features:
    """A shapefile or a GeoPackage. Of several layers, the one that holds `points`, or else areas."""
    suffix = path.suffix.lower()
    if not read_bytes(path).startswith(_SIGNATURES[suffix]):
        raise InputError(f"this is not a {suffix} file, despite its name; export it again")
    if suffix == ".shp" and not any(path.with_suffix(index).is_file() for index in (".shx", ".SHX")):
        raise InputError("its .shx file is missing; keep the .shp, .shx, .dbf and .prj files together")
    layers = _read_layers(path, layer, points)
    if len(layers) > 1:
        raise InputError(
            f"there are several layers ({', '.join(layers)}); name one, as in FILE#{next(iter(layers))}"
        )
    return next(iter(layers.values()), Features([], [], None))


def read_kml(path: Path, layer: str | None, points: bool) -> Features:
    """All the folders of a KML file, unless one is named."""
    text = read_text(path)
    if not (prologue := _KML_PROLOGUE.match(text)) or "OGRVRTDataSource" in text:
        raise InputError("this is not a KML file, despite its name; export it again")
    with tempfile.TemporaryDirectory() as folder:
        clean = Path(folder) / "site.kml"  # in UTF-8, whatever the file was saved in
        clean.write_text(text[prologue.end() :], encoding="utf-8")
        layers = _read_layers(clean, layer, points)
    if len(layers) > 1:
        notice(f"{path}: the folders {', '.join(layers)} are read together; FILE#FOLDER reads one")
    found = list(layers.values())
    return Features(
        [shape for features in found for shape in features.shapes],
        [row for features in found for row in features.attributes],
        found[0].crs if found else None,
    )


def read_zipped(path: Path, layer: str | None, points: bool) -> Features:
    """A KMZ file, or one shapefile in a zip archive."""
    suffixes = (".kml",) if path.suffix.lower() == ".kmz" else _SHAPEFILE_PARTS
    with tempfile.TemporaryDirectory() as folder:
        try:
            with zipfile.ZipFile(io.BytesIO(read_bytes(path))) as archive:
                members = {PurePosixPath(info.filename): info for info in archive.infolist()}
                main = [n for n in members if n.suffix.lower() == suffixes[0] and not n.name.startswith("._")]
                if layer is not None and suffixes[0] == ".shp":
                    main, layer = [name for name in main if name.stem == layer], None
                if len(main) != 1:
                    raise InputError(f"it holds {len(main)} {suffixes[0]} files; unpack it, and give one")
                for name, info in members.items():
                    if name.suffix.lower() in suffixes and name.with_suffix("") == main[0].with_suffix(""):
                        at_most("bytes, unpacked,", info.file_size, MAX_FILE_BYTES, "clip it to the site")
                        with archive.open(info) as member:
                            data = member.read(info.file_size)
                        Path(folder, "site" + name.suffix.lower()).write_bytes(data)
        except InputError:
            raise
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError) as error:
            raise InputError(f"the archive cannot be unpacked ({error}); export it again") from None
        read = read_kml if suffixes[0] == ".kml" else read_binary
        return read(Path(folder, "site" + suffixes[0]), layer, points)


def _read_layers(path: Path, layer: str | None, points: bool) -> dict[str, Features]:
    """The layers that hold what is wanted: points, or else the shapes of the highest kind present."""
    pyogrio = gis_module("pyogrio")
    try:
        with warnings.catch_warnings(action="ignore"):
            names = [str(name) for name, kind in pyogrio.list_layers(path.resolve()) if kind]
            if layer is not None and layer not in names:
                raise InputError(f"there is no layer '{layer}'; choose from {', '.join(names)}")
            layers = {name: _read_layer(pyogrio, path, name) for name in names if layer in (None, name)}
    except InputError:
        raise
    except (RuntimeError, ValueError, shapely.errors.ShapelyError) as error:
        raise InputError(f"the file cannot be read ({str(error)[:200]}); export it again") from None
    kinds = {name: set(shapely.get_dimensions(f.shapes).tolist()) for name, f in layers.items() if f.shapes}
    wanted = [name for name in kinds if kinds[name] & ({0} if points else {1, 2})]
    # An exclusion may be points as well, so a KML file's folders all count.
    return {name: layers[name] for name in (wanted if wanted and path.suffix != ".kml" else kinds)}


def _read_layer(pyogrio: Any, path: Path, name: str) -> Features:
    meta, _, shapes, columns = pyogrio.raw.read(
        path.resolve(), layer=name, force_2d=True, max_features=MAX_VERTICES + 1
    )
    at_most("features", len(shapes), MAX_VERTICES, "clip the file to the site")
    drawn = [i for i, shape in enumerate(shapes) if shape is not None]
    fields = dict(zip(meta["fields"], columns, strict=True))
    rows = [{key: values[i] for key, values in fields.items()} for i in drawn]
    return Features(list(shapely.from_wkb(shapes[drawn], on_invalid=_OPEN_RINGS)), rows, meta["crs"])
