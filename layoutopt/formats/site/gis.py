"""Shapefiles, KML and GeoPackages, plain or zipped, through pyogrio."""

import html
import io
import posixpath
import re
import tempfile
import warnings
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from types import ModuleType
from urllib.parse import unquote

import shapely

from layoutopt.farm import InputError, notice
from layoutopt.farm.checks import at_most
from layoutopt.farm.limits import MAX_FILE_BYTES, MAX_VERTICES
from layoutopt.formats.parsing.text import decode, read_bytes, read_text, shortlist, unreadable
from layoutopt.formats.site.features import Features
from layoutopt.formats.site.projection import gis_module

# GDAL goes by content, and some of its formats point at other files or servers: it sees only these.
_SIGNATURES = {".shp": b"\x00\x00\x27\x0a", ".gpkg": b"SQLite format 3\x00"}
_KML_PROLOGUE = re.compile(r"(?:\s|<\?[^>]*\?>|<!--(?:(?!-->).)*-->)*+(?=<(?:\w+:)?kml[\s>])", re.DOTALL)
# GDAL is shown no link, and no picture, whose frame it would take for a polygon.
_NOT_SHAPES = re.compile(
    r"<!--.*?(?:-->|\Z)|<((?:\w+:)?(NetworkLink|GroundOverlay|PhotoOverlay))(?:\s[^<>]*)?(?<!/)>.*?(?:</\1\s*>|\Z)",
    re.DOTALL,
)
_HREF = re.compile(r"<(?:\w+:)?href>\s*(?:<!\[CDATA\[)?([^<\]]*)")
_OPEN_RINGS = "raise" if shapely.__version__.startswith("2.0.") else "fix"
SHAPEFILE_COMPANIONS = (".shx", ".dbf", ".prj", ".cpg")
_SHAPEFILE_PARTS = (".shp", *SHAPEFILE_COMPANIONS)


def read_binary(path: Path, layer: str | None, points: bool) -> Features:
    """A shapefile or a GeoPackage. Of several layers, the one that holds `points`, or else areas."""
    suffix = path.suffix.lower()
    if suffix not in _SIGNATURES:
        raise InputError("a shapefile or a GeoPackage cannot be read while compressed; unpack it")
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
    layers, links = _kml_layers(read_text(path), points)
    return _together(path, layers, links, layer)


def read_kmz(path: Path, layer: str | None, points: bool) -> Features:
    """The main KML file, and those in the archive that it links to. `layer` is a folder or a KML file."""
    members = _unpack(path, lambda names: [name for name in names if name.suffix.lower() == ".kml"])
    if not members:
        raise InputError("it holds no .kml file; export it again")
    files = {str(name): _kml_layers(decode(data, path), points) for name, data in members.items()}

    def wanted(name: str) -> bool:
        return any(_holds(features, points) for features in files[name][0].values())

    chosen = [name for name in files if layer in (name, PurePosixPath(name).name, PurePosixPath(name).stem)]
    named, links = bool(chosen), []
    chosen = chosen[:1] or [min(files, key=lambda name: (name.count("/"), name.lower() != "doc.kml"))]
    for name in chosen:  # which grows
        for link in files[name][1]:
            target = posixpath.normpath(posixpath.join(posixpath.dirname(name), unquote(link)))
            if target not in files:
                links.append(link)
            elif target not in chosen:
                chosen.append(target)
    others = [name for name in files if name not in chosen and wanted(name)]
    if others and not named:
        if layer is not None:
            chosen += others
        elif not any(map(wanted, chosen)):
            chosen, others = others[:1], others[1:]
        if others and layer is None:
            notice(f"{path}: {chosen[0]} is read, and not {', '.join(others)}; FILE#NAME reads another")
    layers: dict[str, Features] = {}
    for name in chosen:
        for folder, features in files[name][0].items():
            layers[f"{name}/{folder}" if folder in layers else folder] = features
    return _together(path, layers, links, None if named else layer)


def read_zipped(path: Path, layer: str | None, points: bool) -> Features:
    """One shapefile in a zip archive."""

    def parts(names: list[PurePosixPath]) -> list[PurePosixPath]:
        main = [name for name in names if name.suffix.lower() == ".shp" and layer in (None, name.stem)]
        if len(main) != 1:
            raise InputError(f"it holds {len(main)} .shp files; name one, as in FILE#NAME, or unpack it")
        own = (name for name in names if name.with_suffix("") == main[0].with_suffix(""))
        return [name for name in own if name.suffix.lower() in _SHAPEFILE_PARTS]

    with tempfile.TemporaryDirectory() as folder:
        for name, data in _unpack(path, parts).items():
            Path(folder, "site" + name.suffix.lower()).write_bytes(data)
        return read_binary(Path(folder, "site.shp"), None, points)


def _unpack(
    path: Path, choose: Callable[[list[PurePosixPath]], list[PurePosixPath]]
) -> dict[PurePosixPath, bytes]:
    errors = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError)
    with (
        unreadable("the archive cannot be unpacked", "export it again", *errors),
        zipfile.ZipFile(io.BytesIO(read_bytes(path))) as archive,
    ):
        members = {PurePosixPath(info.filename): info for info in archive.infolist()}
        chosen = choose([name for name in members if name.name and not name.name.startswith("._")])
        size = sum(members[name].file_size for name in chosen)
        at_most("bytes, unpacked,", size, MAX_FILE_BYTES, "clip it to the site")
        at_most("files", len(chosen), 200, "unpack it, and give one")
        found = {}
        for name in chosen:
            with archive.open(members[name]) as member:
                found[name] = member.read(members[name].file_size)
        return found


def _kml_layers(text: str, points: bool) -> tuple[dict[str, Features], list[str]]:
    """The folders that hold shapes, and the addresses of the network links."""
    if not (prologue := _KML_PROLOGUE.match(text)) or "OGRVRTDataSource" in text:
        raise InputError("this is not a KML file, despite its name; export it again")
    text = text[prologue.end() :]
    linked = (_HREF.search(found[0]) for found in _NOT_SHAPES.finditer(text) if found[2] == "NetworkLink")
    links = [html.unescape(href[1].strip()) for href in linked if href]
    if "Placemark" not in text:
        return {}, links
    with tempfile.TemporaryDirectory() as folder:
        clean = Path(folder) / "site.kml"  # in UTF-8, whatever the file was saved in
        clean.write_text(_NOT_SHAPES.sub("", text), encoding="utf-8")
        layers = _read_layers(clean, None, points)
    for features in layers.values():
        for row in features.attributes:
            row["hidden"] = int(row.get("visibility") == 0)
    return layers, links


def _together(path: Path, layers: dict[str, Features], links: list[str], layer: str | None) -> Features:
    if links:
        listed = shortlist((f"'{link[:100]}'" for link in links), 5)
        message = f"network links are not followed ({listed}); save what they show as KML, and give that"
        if not layers:
            raise InputError(f"it holds no shapes of its own, and {message}")
        notice(f"{path}: {message}")
    if layer is not None:
        if layer not in layers:
            raise InputError(f"there is no layer '{layer}'; choose from {', '.join(layers)}")
        return layers[layer]
    if len(layers) > 1:
        notice(f"{path}: the folders {', '.join(layers)} are read together; FILE#FOLDER reads one")
    found = list(layers.values())
    return Features(
        [shape for features in found for shape in features.shapes],
        [row for features in found for row in features.attributes],
        found[0].crs if found else None,
    )


def _holds(features: Features, points: bool) -> bool:
    return bool(set(shapely.get_dimensions(features.shapes).tolist()) & ({0} if points else {1, 2}))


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
    drawn = [name for name in layers if layers[name].shapes]
    wanted = [name for name in drawn if _holds(layers[name], points)]
    # An exclusion may be points as well, so a KML file's folders all count.
    return {name: layers[name] for name in (wanted if wanted and path.suffix != ".kml" else drawn)}


def _read_layer(pyogrio: ModuleType, path: Path, name: str) -> Features:
    meta, _, shapes, columns = pyogrio.raw.read(path.resolve(), layer=name, max_features=MAX_VERTICES + 1)
    at_most("features", len(shapes), MAX_VERTICES, "clip the file to the site")
    drawn = [i for i, shape in enumerate(shapes) if shape is not None]
    fields = dict(zip(meta["fields"], columns, strict=True))
    rows = [{key: values[i] for key, values in fields.items()} for i in drawn]
    return Features(list(shapely.from_wkb(shapes[drawn], on_invalid=_OPEN_RINGS)), rows, meta["crs"])
