"""Yaw tables from other tools."""

import pytest
from support import farm, put

from layoutopt import InputError


def yaw_of(folder, table):
    layout = put(folder, "layout.csv", "name,x,y\nA,0,0\nB,500,0\n")
    wind = put(folder, "wind.csv", "direction,speed,frequency\n270,8,1\n")
    return farm(layout=layout, wind=wind, yaw=put(folder, "yaw.csv", table)).start.yaw_deg[0].tolist()


@pytest.mark.parametrize(
    "table",
    [
        "wd,ws,A,B\n270,8,20,-5",
        "wd,ws,yaw_B,A_yaw\n270,8,-5,20",
        "wd,ws,A yaw (rad),B yaw (rad)\n270,8,0.349065850,-0.087266463",
        "wd,ws,A yaw [deg clockwise],B_yaw_cw\n270,8,-20,5",
        "wd,ws,A yaw counter-clockwise,B yaw anticlockwise\n270,8,20,-5",
        "findex,wd,ws,turbulence_intensity,A,B\n0,270,8,0.06,20,-5",
    ],
)
def test_units_signs_and_names_are_heeded(tmp_path, table):
    assert yaw_of(tmp_path, table) == pytest.approx([20, -5])


def test_what_is_assumed_or_left_out_is_said(tmp_path, caplog):
    yaw_of(tmp_path, "wd,ws,ti,A_yaw,B_yaw\n270,8,0.06,20,0\n280,8,0.06,5,0")
    for said in ("taken as anticlockwise", "not used: column 'ti'", "1 of its winds"):
        assert said in caplog.text
    with pytest.raises(InputError, match="compass heading"):
        yaw_of(tmp_path, "wd,ws,A nacelle yaw,B nacelle yaw\n270,8,20,0")
