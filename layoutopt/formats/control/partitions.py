"""partitions.json: a farm's partition for each design direction, kept from one run to the next."""

from pathlib import Path

import numpy as np

from layoutopt.control.mpc.partition import Partition, PartitionTable
from layoutopt.farm import InputError
from layoutopt.farm.checks import number, numbers
from layoutopt.formats.case.file import check_version
from layoutopt.formats.parsing.json_file import read_json
from layoutopt.formats.parsing.text import in_file
from layoutopt.formats.parsing.yaml_file import entry, listed
from layoutopt.formats.results.result_file import result_json
from layoutopt.formats.results.writing import write_atomic

_FIGURES = ("cost", "bound", "sigma", "beta", "seconds")


def partition_to_dict(partition: Partition) -> dict[str, object]:
    return {
        "direction_deg": partition.direction_deg,
        "gap_percent": partition.gap_percent,
        **{key: float(getattr(partition, key)) for key in _FIGURES},
        "labels": partition.labels.tolist(),
    }


def partitions_json(table: PartitionTable) -> str:
    sectors = [partition_to_dict(table.entries[direction]) for direction in sorted(table.entries)]
    data = {"format_version": 1, "fingerprint": table.fingerprint, "sectors": sectors}
    return result_json(data)


def save_partitions(table: PartitionTable, path: Path) -> None:
    write_atomic(path, partitions_json(table))


def load_partitions(table: PartitionTable, path: Path) -> None:
    """Add the entries of a file that `save_partitions` wrote for the same farm and settings."""
    with in_file(path):
        data = read_json(path)
        if "fingerprint" not in data:
            raise InputError("this is no table of partitions; name a partitions.json, or a new file")
        check_version(data, "table of partitions")
        if data["fingerprint"] != table.fingerprint:
            raise InputError(
                "this table was made for another layout, --partitions or --partition-nodes; name a new file"
            )
        for sector in listed(data.get("sectors")):
            partition = _partition(sector, int((~table.case.fixed).sum()))
            table.entries[partition.direction_deg] = partition


def _partition(sector: object, count: int) -> Partition:
    direction_deg = number("a sector's direction_deg", entry(sector, "direction_deg", "a sector"), 0, 360)
    place = f"the sector at {direction_deg:g}°"
    labels = numbers(f"a label of {place}", entry(sector, "labels", place), 0, count - 1)
    if len(labels) != count or not np.array_equal(np.unique(labels), np.arange(labels.max() + 1)):
        raise InputError(f"{place} needs {count} labels, whole numbers from 0 with none left out; delete it")
    figures = (number(f"the {key} of {place}", entry(sector, key, place)) for key in _FIGURES)
    return Partition(direction_deg, labels.astype(np.int64), *figures)
