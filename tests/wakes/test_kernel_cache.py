"""The kernel cache survives damage, and prunes only our own unused files."""

import os
import tempfile
import time

import pytest
from numba import types

from layoutopt.wakes.compiler import cache_folders, checked_cache
from layoutopt.wakes.compiler.jit import callback, kernel

INDEX, DATA = "a.f-1.py311.nbi", "a.f-1.py311.1.nbc"
INSTALL = "wakes_" + "0" * 40


def triple(x):
    return 3 * x


@pytest.fixture(autouse=True)
def root(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    return tmp_path / "wfopt"


def loads():
    """Run the kernel and the callback as a new process would, and count those that came from the cache."""
    by_name, by_address = kernel(triple), callback(lambda x: 5 * x, types.int64(types.int64))
    assert (by_name(2), by_address.ctypes(2)) == (6, 10)
    return len(by_name.stats.cache_hits) + by_address.cache_hits


def flip_a_bit(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_damaged_files_are_rebuilt(root, suffix):
    assert (loads(), loads()) == (0, 2)
    for damage in (lambda b: b"", lambda b: b[: len(b) // 2], lambda b: bytes(len(b)), flip_a_bit):
        for file in root.rglob(f"*.{suffix}"):
            file.write_bytes(damage(file.read_bytes()))
        assert (loads(), loads()) == (0, 2)


def test_another_signatures_code_is_not_run(root):
    first = kernel(triple)
    assert (first(2), first(0.5)) == (6, 1.5)
    whole, real = sorted(root.rglob("*.nbc"))
    real.write_bytes(whole.read_bytes())
    assert kernel(triple)(0.5) == 1.5


def test_an_unwritable_cache_gives_one_notice_and_never_meets_tempfile(root, monkeypatch):
    said = []
    monkeypatch.setattr(checked_cache, "notice", said.append)
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda **_: pytest.fail("this hangs on Windows"))
    root.write_text("in the way")
    assert (loads(), loads()) == (0, 0)
    assert len(said) == 1 and "NUMBA_CACHE_DIR" in said[0]


def plant(folder, names, days):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()
    for path in (*folder.rglob("*"), folder):
        os.utime(path, (time.time() - days * 86400,) * 2)
    return folder


def files(folder):
    return sorted(path.name for path in folder.rglob("*") if path.is_file())


def test_only_our_own_unused_files_are_pruned(root):
    unused = plant(root / ("a" * 16), [INDEX, DATA, f"{DATA}.tmp.0f"], 31)
    recent = plant(root / ("b" * 16), [DATA], 29)
    still_read = plant(root / ("c" * 16), [f"{INSTALL}/{DATA}"], 31)
    os.utime(still_read / INSTALL / DATA)
    mixed = plant(root / ("d" * 16), [INDEX, "notes.txt", f"mine/{DATA}"], 31)
    foreign = plant(root / "mine", [DATA], 31)
    loads()
    assert not unused.exists()
    assert files(recent) == files(still_read) == files(foreign) == [DATA]
    assert files(mixed) == [DATA, "notes.txt"]


def test_the_first_releases_unread_files_are_pruned(root):
    unread = plant(root / ("a" * 16), [f"{INSTALL}/{DATA}"], 31)
    if (unread / INSTALL / DATA).stat().st_atime > time.time() - 86400:
        pytest.skip("access times do not hold here, as under Wine")
    loads()
    assert not unread.exists()


@pytest.mark.skipif(os.name == "nt", reason="links need a privilege on Windows")
def test_links_are_not_followed(root, tmp_path):
    elsewhere = plant(tmp_path / "elsewhere", [DATA], 31)
    root.mkdir()
    (root / ("a" * 16)).symlink_to(elsewhere)
    loads()
    assert files(elsewhere) == [DATA]


def test_use_keeps_a_cache_from_another_installs_pruning(root, tmp_path):
    loads()
    (folder,) = root.iterdir()
    plant(folder, [], 31)
    cache_folders._open.cache_clear()
    assert loads() == 2
    assert cache_folders.cache_folder(tmp_path / "other.py") != folder
    assert loads() == 2


def test_a_change_anywhere_in_a_layer_gives_a_new_folder(tmp_path, monkeypatch):
    package = plant(tmp_path.resolve() / "package", ["wakes/a/b.py", "search/c/d.py", "search/e/f.py"], 0)
    monkeypatch.setattr(cache_folders, "_PACKAGE", package)
    folders = set()
    for changed in ("search/c/d.py", "search/e/f.py", "wakes/a/b.py"):
        (package / changed).write_text("x = 1")
        cache_folders._open.cache_clear()
        folders.add(cache_folders.cache_folder(package / "search/c/d.py"))
    assert len(folders) == 3
