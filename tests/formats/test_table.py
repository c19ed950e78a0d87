import numpy as np
import pytest

from layoutopt.farm import InputError
from layoutopt.formats.parsing import cells, units
from layoutopt.formats.parsing.table import Column, read_table

SPEED = Column("wind speed", ("speed", "wind speed"), units.METRES_PER_SECOND)
POWER = Column("power", ("power",), units.KILOWATTS)
EXPECTED = [[3.5, 8, 12], [40.25, 1250, 2000]]


def read(tmp_path, content):
    path = tmp_path / "table.csv"
    if content is not None:
        path.write_text(content, encoding="utf-8")
    table = read_table(path)
    speed, power = table.locate(SPEED, POWER)
    return np.array([table.numbers(speed, SPEED), table.numbers(power, POWER)])


FORMS = {
    "plain": "speed,power\n3.5,40.25\n8,1250\n12,2000",
    "semicolons": "SPEED;Power\n3,5;40,25\n8;1.250\n12;2.000\n",
    "tabs": "speed\tpower\n3,5\t40,25\n8\t1 250\n12\t2\u00a0000\n",
    "spaces": "Wind speed [m/s]  Power [kW]\n 3.5   40.25\n 8 1250\n12 2e3\n",
    "spaces and decimal commas": "speed power\n3,5 40,25\n8,0 1250,0\n12,0 2000,0\n",
    "quoted thousands": 'speed,power\n3.5,40.25\n8,"1,250"\n12,"2,000"\n',
    "separator hint": "sep=;\nspeed;power\n3.5;40.25\n8;1250\n12;2000",
    "titles": "My turbine, offshore\nRated power,2000,kW\n\nspeed,power\n\n3.5,40.25\n,\n8,1250\n12,2000\n",
    "unit row": "speed,power\nkm/h,MW\n12.6,0.04025\n28.8,1.25\n43.2,2",
    "empty unit row": "speed,power\n-,-\n3.5,40.25\n8,1250\n12,2000",
    "units in names": "power_w,note,WindSpeed (m s-1)\n40250,a,3.5\n1250000,,8\n2000000,b,12",
    "units in cells": "speed,power\n3.5 m/s,40250 W\n8 m/s,1250000 W\n12 m/s,2000000 W",
    "no header": "3.5,40.25\n8,1250\n12,2000",
    "no header but names": "#1,3.5,40.25\n#2,8,1250\n#3,12,2000",
    "header in a comment": "# power speed\n40.25 3.5\n1250 8\n# rated\n2000 12",
    "prose in a comment": "# my turbine\n3.5 40.25\n8 1250\n12 2000",
    "repeated header": "speed,power\n3.5,40.25\nspeed,power\n8,1250\n12,2000",
    "closing notes": "speed,power\n3.5,40.25\n8,1250\n12,2000\nTotal,3290.25\nSource: data sheet 7",
    "fenced": "```csv\nspeed,power\n3.5,40.25\n8,1250\n12,2000\n```",
    "markdown": "| speed | power |\n|---|---|\n| 3.5 | 40.25 |\n| 8 | 1250 |\n| 12 | 2000 |",
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_numbers(tmp_path, form):
    np.testing.assert_allclose(read(tmp_path, FORMS[form]), EXPECTED, rtol=1e-14)


def test_spreadsheet(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append(["About this workbook"])
    sheet = book.create_sheet()
    for row in [["Curve"], [], [None, "Speed", "Power [MW]"], [None, "3,5", "0,04025"], [None, 8, 1.25]]:
        sheet.append(row)
    sheet.append([None, 12, 2.125])  # a number, whatever the text cells' decimal mark
    book.save(tmp_path / "table.csv")
    np.testing.assert_allclose(read(tmp_path, None), [[3.5, 8, 12], [40.25, 1250, 2125]])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("speed,power\n3,4O\n8,1250\n9,1500", "line 2, column 'power': '4O' is not a number"),
        ("speed,power\n#DIV/0!,40\n8,1250\n9,1500", "line 2, column 'speed'"),
        ("speed,power\n3,40\n8,1250\n9,", "line 4, column 'power': the empty cell"),
        ("speed,power\n3,40\n8,nan\n9,1500", "line 3.*'nan'"),
        ("speed;power\n8;1,250\n9;1,500", "'1,250' could be 1.25 or 1250"),
        ("speed,power\n3,5,40\n8,1250\n9,1500", "line 2 has 3 values for 2 columns"),
        ("speed ct power\n3 0.8 40\n8 1250\n9 0.7 1500", "line 3 has 2 values for 3 columns"),
        ('speed,power,note\n3,40,"a\n8,1250,b\n9,1500,c', "line 2: a quote"),
        ("speed,power [kW],power [MW]\n3,40,0.04", "could each be the power"),
        ("speed [kW],power\n3,40", "does not fit the wind speed"),
        ("speed,torque\n3,40", "found no power among 'speed', 'torque'"),
        ("3,40,0.8\n8,1250,0.7", "no header row"),
        ("speed,power\n", "no rows of numbers"),
    ],
)
def test_faults_are_named(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


def test_text_columns_and_gaps(tmp_path):
    (tmp_path / "a.csv").write_text('name,speed\n"A, north",5\n007,n/a\nC,7\n')
    table = read_table(tmp_path / "a.csv")
    assert table.texts(0) == ["A, north", "007", "C"]
    np.testing.assert_equal(table.read(SPEED, gaps=True), [5, np.nan, 7])


def test_the_number_of_cells_is_limited(tmp_path, monkeypatch):
    monkeypatch.setattr(cells, "MAX_CELLS", 5)
    with pytest.raises(InputError, match="limit of 5"):
        read(tmp_path, FORMS["plain"])
