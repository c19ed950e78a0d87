"""What `compare` says of its own gain."""

from dataclasses import replace

import pytest
from support import invoke

from layoutopt import assess, load_case
from layoutopt.farm import Stage
from layoutopt.report.tables.verdict import stand_in_warnings, verdict_table

BASE = assess(load_case("grid6"))


def result(aep, chains=(), **more):
    stages = (Stage("anneal", aep, 1, 1.0, (), chains),)
    return replace(BASE, aep_gwh=aep, aep_greedy_gwh=90.0, stages=stages, **more)


@pytest.mark.parametrize(
    ("joint", "verdict"),
    [
        (result(103, (102, 103)), "larger than the spread"),
        (result(100.5, (100.4, 100.5)), "within the spread"),  # sequential's is 0.71
        (result(103, (102, 103), run_aep_gwh=(103, 95)), "within the spread"),
        (result(100, (98, 99), stand_in="sequential"), "gains nothing"),
        (result(99.9, (99.8, 99.9)), "gains nothing"),
    ],
)
def test_the_gain_is_set_against_the_wider_spread(joint, verdict):
    assert verdict in verdict_table(joint, result(100, (99, 100))).title


def test_with_no_spread_there_is_no_claim():
    assert "cannot tell" in verdict_table(result(103), result(100)).title


def test_it_shows_what_the_joint_layout_loses_unsteered():
    rows = verdict_table(replace(result(110), aep_greedy_gwh=88.0), result(100)).rows
    assert [row[1:] for row in rows[-2:]] == [["-22.000", "-20.00%"], ["-2.000", "-2.22%"]]


def test_a_stand_in_is_named():
    assert "the sequential design" in stand_in_warnings("Joint", result(100, stand_in="sequential"))[0]
    assert not stand_in_warnings("Joint", result(100))


@pytest.mark.parametrize(("flags", "shown"), [((), True), (("--max-yaw", 10), False)])
def test_the_papers_figure_stands_beside_its_own_case_only(tmp_path, flags, shown):
    done = invoke("joint", "--case", "WF1", *flags, "--evaluations", 1000, "--no-plots", "--out", tmp_path)
    assert ("174.74" in done.stdout and "Our AGLDPSO" in done.stdout) == shown
