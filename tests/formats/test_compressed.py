"""Compressed files read as their content does."""

import bz2
import gzip
import lzma

import pytest

from layoutopt.farm import InputError
from layoutopt.formats.parsing import text


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_a_compressed_file_is_unpacked_within_the_limit(tmp_path, monkeypatch, pack):
    path = tmp_path / "a.csv.gz"
    packed = pack(b"x,y\n" * 1000)
    path.write_bytes(packed)
    assert text.read_text(path) == "x,y\n" * 1000
    path.write_bytes(packed[:-12])
    with pytest.raises(InputError, match="cannot unpack"):
        text.read_bytes(path)
    path.write_bytes(packed)
    monkeypatch.setattr(text, "MAX_FILE_BYTES", 3999)
    with pytest.raises(InputError, match="unpacked, it is more than the limit"):
        text.read_bytes(path)


def test_the_suffix_is_that_of_the_content():
    names = ["Mast.CSV.GZ", "a.b/site.tab", "rose.lib.xz", "data.bz2", "notes"]
    assert [text.suffix_of(name) for name in names] == [".csv", ".tab", ".lib", "", ""]
