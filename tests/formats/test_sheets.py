"""Spreadsheets read as their users see them, and tables of times."""

import zipfile
from datetime import timedelta

import numpy as np
import pytest

from layoutopt.farm import InputError
from layoutopt.formats.control.demand import read_demand
from layoutopt.formats.parsing import sheets
from layoutopt.formats.parsing.table import read_table
from layoutopt.formats.wind.read import read_wind

openpyxl = pytest.importorskip("openpyxl")


def rose_book(header="TI [%]", value=0.08, shown="0%"):
    book = openpyxl.Workbook()
    for row in [], [None, "wd", "ws", "freq", header], [None, 0, 8, 0.5, value], [None, 180, 9, 0.5, value]:
        book.active.append(row)
    book.active["E3"].number_format = book.active["E4"].number_format = shown
    return book


def saved(book, tmp_path):
    book.save(tmp_path / "a.xlsx")
    return tmp_path / "a.xlsx"


@pytest.mark.parametrize("header", ["TI [%]", "TI", "ti_pct"])
@pytest.mark.parametrize(
    ("value", "shown"), [(0.08, "0%"), (0.08, "[Red]0.0 %"), (8, "General"), (8, '0"%"'), (8, r"0\%")]
)
def test_a_per_cent_is_divided_once(tmp_path, header, value, shown):
    assert read_wind(saved(rose_book(header, value, shown), tmp_path)).turbulence == pytest.approx(0.08)


@pytest.mark.parametrize(("cell", "message"), [("#REF!", "'#REF!' is not"), ("=E3*2", "no stored value")])
def test_errors_and_unworked_formulas_are_refused(tmp_path, cell, message):
    book = rose_book()
    book.active["E4"] = cell
    with pytest.raises(InputError, match=f"line 4, column 'TI.*{message}"):
        read_wind(saved(book, tmp_path))


def test_hidden_rows_and_columns_count_and_are_named(tmp_path, caplog):
    book = rose_book()
    book.active.row_dimensions[3].hidden = book.active.column_dimensions["E"].hidden = True
    assert read_wind(saved(book, tmp_path)).mean_speed_ms == 8.5
    assert "1 hidden row and 1 hidden column" in caplog.text


def test_where_formats_cannot_be_seen_the_doubt_is_told(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(sheets, "read_marks", lambda *_: None)  # as for .xls and .xlsb
    book = rose_book()
    assert read_wind(saved(book, tmp_path)).turbulence == pytest.approx(0.08)
    assert "taken as fractions" in caplog.text
    book.active["D3"] = "#DIV/0!"
    read_table(saved(book, tmp_path))
    assert "empty or hold errors" in caplog.text


def ods(tmp_path, last):
    def row(*cells):
        kinds = {str: 'string"><text:p>{}</text:p>', int: 'float" office:value="{}">'}
        cells = [
            f'<table:table-cell office:value-type="{kinds[type(c)].format(c)}</table:table-cell>'
            for c in cells
        ]
        return "<table:table-row>" + "".join(cells)

    spaces = " ".join(
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text")
    )
    rows = f"{row('wd', 'ws', 'freq', 'TI [%]')}</table:table-row>{row(0, 8, 1)}{last}</table:table-row>"
    with zipfile.ZipFile(tmp_path / "a.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="a">'
            f"{rows}</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    return tmp_path / "a.ods"


def test_open_document_sheets(tmp_path):
    share = '<table:table-cell office:value-type="percentage" office:value="0.08"/>'
    assert read_wind(ods(tmp_path, share)).turbulence == pytest.approx(0.08)
    error = '<table:table-cell table:formula="of:=1/0" office:value-type="float" office:value="0">'
    with pytest.raises(InputError, match="#DIV/0!"):
        read_wind(ods(tmp_path, error + "<text:p>#DIV/0!</text:p></table:table-cell>"))


@pytest.mark.parametrize("shown", ["[h]:mm:ss", "h:mm:ss"])
def test_a_duration_may_reach_a_whole_day(tmp_path, shown):
    book = openpyxl.Workbook()
    book.active.append(["time", "demand [MW]"])
    for row, hours in enumerate([0, 12, 24], 2):
        book.active.append([timedelta(hours=hours), 5])
        book.active.cell(row, 1).number_format = shown
    np.testing.assert_equal(read_demand(saved(book, tmp_path)).time_s, [0, 43200, 86400])


@pytest.mark.parametrize(
    "content",
    [
        "time,demand_mw\n00:00:00,5\n24:00:00,6",
        "time,demand_mw\n0 days 00:00:00,5\n1 days 00:00:00,6",
        "time,demand_mw\n2024-01-31 00:00,5\n2024-01-31 24:00,6",
        "time [ms],demand_mw\n0,5\n86400000,6",
        "time (days),demand_mw\n0,5\n1,6",
        "#time demand\n#h kW\n0 5000\n24 6000",
        "time demand\n# h kW\n0 5000\n24 6000",
        "# time demand\nh kW\n0 5000\n24 6000",
    ],
)
def test_forms_of_a_days_demand(tmp_path, caplog, content):
    (tmp_path / "a.csv").write_text(content)
    demand = read_demand(tmp_path / "a.csv")
    assert (list(demand.time_s), list(demand.power_mw)) == ([0, 86400], [5, 6])
    assert "not used" not in caplog.text


def test_a_demand_table_names_what_it_leaves_and_refuses_shares(tmp_path, caplog):
    (path := tmp_path / "a.csv").write_text("time,demand,wind speed\n0,5,8\n60,6,9")
    read_demand(path)
    assert "not used: column 'wind speed'" in caplog.text and "taken as MW" in caplog.text
    path.write_text("time,demand [p.u.]\n0,0.5\n60,0.6")
    with pytest.raises(InputError, match="relative to another power"):
        read_demand(path)
