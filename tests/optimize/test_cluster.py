"""A real Dask cluster on loopback."""

import os
import signal
import socket

import numpy as np
import pytest

from layoutopt import InputError, Search, load_case, optimize_design

distributed = pytest.importorskip("distributed")


@pytest.mark.long
def test_a_cluster_that_loses_a_worker_gives_the_local_design():
    case, settings = load_case("WF1"), {"effort": "quick", "evaluations": 1_500_000, "runs": 2}
    local = optimize_design(case, "joint", Search(**settings))
    cluster = distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, distributed.Client(cluster, set_as_default=False) as client:
        victims, killed_at = list(client.run(os.getpid).values()), []

        def kill_one(progress):
            if progress.fraction > 0.15 and not killed_at:
                os.kill(victims[0], signal.SIGKILL)
                killed_at.append(progress.fraction)

        remote = optimize_design(
            case, "joint", Search(**settings, scheduler=cluster.scheduler_address), progress=kill_one
        )
    assert killed_at[0] < 0.9
    assert remote.run_aep_gwh == local.run_aep_gwh
    for key in ("x_m", "y_m", "yaw_deg"):
        assert np.array_equal(getattr(remote.design, key), getattr(local.design, key))


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    monkeypatch.setattr("layoutopt.optimize.runtime.workers._CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            optimize_design(load_case("WF1"), "layout", Search(scheduler=address))
