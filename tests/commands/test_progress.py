"""What a long run says as it goes."""

from types import SimpleNamespace

from layoutopt.commands import progress
from layoutopt.commands.console import Output


def run_for_a_minute(monkeypatch, output):
    clock = SimpleNamespace(monotonic=lambda: second)
    second = 0
    monkeypatch.setattr(progress, "time", clock)
    with progress.progress_display(output) as update:
        for second in range(60):
            update("[anneal]", second / 60, "best 170.00 GWh", 60.0 - second)


def test_a_log_gets_an_early_forecast_and_a_few_plain_lines(monkeypatch, capsys):
    run_for_a_minute(monkeypatch, Output())
    shown = capsys.readouterr()
    forecast, *lines = shown.err.splitlines()
    assert forecast == "This run will take about 60 s."
    assert len(lines) == 5
    assert lines[2] == " 50% [anneal]: best 170.00 GWh, 30 s left"
    assert shown.out == ""


def test_a_terminal_gets_a_bar(monkeypatch, capsys):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    run_for_a_minute(monkeypatch, Output())
    shown = capsys.readouterr().err
    assert "━" in shown
    assert "[anneal]" in shown and "best 170.00 GWh, 1.0 s left" in shown


def test_quiet_gets_nothing(monkeypatch, capsys):
    run_for_a_minute(monkeypatch, Output(quiet=True))
    assert capsys.readouterr() == ("", "")


def test_no_time_left_is_promised_before_any_work_is_done(monkeypatch, capsys):
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=iter([0, 30]).__next__))
    with progress.progress_display(Output()) as update:
        update("anneal", 0.0, "best 75.08 GWh", 0.01)
    assert capsys.readouterr().err == "  0% anneal: best 75.08 GWh\n"
