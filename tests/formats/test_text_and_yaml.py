import os

import pytest

from layoutopt.farm import InputError
from layoutopt.formats.parsing import text
from layoutopt.formats.parsing.builtin import builtin_names, resolve
from layoutopt.formats.parsing.text import in_file, read_text
from layoutopt.formats.parsing.yaml_file import check_keys, parse_yaml, read_yaml


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, line_end):
    content = "Høvsøre, 270°\n1,2\n"
    (tmp_path / "a").write_bytes(content.replace("\n", line_end).encode(encoding))
    assert read_text(tmp_path / "a") == content


def test_what_is_no_text_file_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "MAX_FILE_BYTES", 300)
    for name, content in {"binary": bytes(range(256)), "empty": b" \n", "large": b"1" * 301}.items():
        (tmp_path / name).write_bytes(content)
    causes = {
        "binary": "not a text",
        "empty": "is empty",
        "large": "limit",
        "gone": "no such",
        "": "a folder",
    }
    if hasattr(os, "mkfifo"):
        os.mkfifo(tmp_path / "queue")
        causes["queue"] = "a pipe"
    for name, cause in causes.items():
        with pytest.raises(InputError, match=cause):
            read_text(tmp_path / name)


def test_only_the_innermost_file_is_named():
    with pytest.raises(InputError, match="^rose.csv: bad$"), in_file("case.yaml"), in_file("rose.csv"):
        raise InputError("bad")


def test_scalars_mean_what_they_look_like():
    assert parse_yaml("[1e6, 045, 1_000, no, 1:30, true, ~]") == [1e6, 45, 1000, "no", "1:30", True, None]
    assert parse_yaml("a: &x {p: 1, q: 2}\nb: {<<: *x, q: 3}")["b"] == {"p": 1, "q": 3}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a: 1\nb: 2\na: 3", "line 3: the key 'a' is given twice"),
        ("a:\n\tb: 1", "line 2.*no tabs"),
        ("a: !!python/name:os.getcwd", "no tags"),
        ("a: !!int x", "not valid YAML"),
        ("a: 1\n---\nb: 2", "2 YAML documents"),
        ("[" * 100_000, "nested deeper"),
        ("a: &a [*a]", "contains itself"),
        ("a0: &a0 [1]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}]\n" for i in range(60)), "nested deeper"),
        ("a0: &a0 [1]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(40)), "aliases"),
    ],
    ids=range(9),
)
def test_bad_yaml(tmp_path, content, message):
    (tmp_path / "a.yaml").write_text(content)
    with pytest.raises(InputError, match=f"a.yaml: .*{message}"):
        read_yaml(tmp_path / "a.yaml")


def test_keys_are_checked():
    with pytest.raises(InputError, match="unknown key 'Diameter' in it; did you mean 'diameter_m'"):
        check_keys({"Diameter": 1}, ["diameter_m", "name"], "it")
    with pytest.raises(InputError, match="it has no 'name'"):
        check_keys({"name": None}, ["name"], "it", required=["name"])


def test_names_and_paths(tmp_path):
    assert {"V80", "V112", "NREL-5MW", "IEA-3.35MW", "IEA-10MW", "IEA-15MW"} <= set(builtin_names("turbines"))
    assert resolve("windroses", "hornsrev1").name == "HornsRev1.yaml"
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "t.csv").touch()
    assert resolve("turbines", "data\\t.csv", tmp_path) == tmp_path / "data" / "t.csv"
    with pytest.raises(InputError, match="no built-in turbine 'V90'.*V112, V80"):
        resolve("turbines", "V90")


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp1251", "Турбина"), ("cp1251", "ВЭУ"), ("gbk", "风力发电机组"), ("cp1252", "Høvsøre")],
)
def test_a_guessed_encoding_is_told(tmp_path, caplog, encoding, name):
    content = "name,x,y\n" + "".join(f"{name}{n},{500 * n},0\n" for n in range(30))
    (tmp_path / "a").write_bytes(content.encode(encoding))
    assert read_text(tmp_path / "a") == content
    assert "not UTF-8" in caplog.text


def test_a_stray_byte_spoils_no_name_and_a_degree_sign_needs_no_notice(tmp_path, caplog):
    (tmp_path / "a").write_bytes(b"direction [\xb0]\n")
    assert read_text(tmp_path / "a") == "direction [°]\n" and not caplog.text
    (tmp_path / "a").write_bytes("Høvsøre".encode() + b" 270\xb0\n")
    assert read_text(tmp_path / "a") == "Høvsøre 270°\n" and "but for 1 byte" in caplog.text
