"""`--scheduler`, on a cluster of two worker processes on loopback."""

import logging
import os
import signal
import socket
import sys

import dask
import numpy as np
import pytest
from distributed import Client, LocalCluster
from support import cli, shipped

import planspec
from planspec.run import blocks, cluster, native, schedule

RANDOM = np.random.default_rng(6)
MEMBERS = {
    "birth_year": RANDOM.integers(1964, 1976, 400),
    "sex": RANDOM.choice(["male", "female"], 400),
    "salary": RANDOM.uniform(20_000, 120_000, 400).round(),
    "opening_balance": RANDOM.uniform(1, 200_000, 400).round(),
}


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.CRITICAL}
    http = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, scheduler_kwargs=http, **options) as local:
        with Client(local, set_as_default=False) as client:
            yield client
        cluster._clients.pop(local.scheduler_address).close()


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(blocks, "SORT_CHUNK", 128)
    monkeypatch.setattr(blocks, "BLOCK", 128)
    monkeypatch.setattr(blocks, "SMALLEST_COHORT", 32)


@pytest.fixture(autouse=True)
def both_workers(client):
    """One that a test has killed takes a moment to come back."""
    client.wait_for_workers(2, timeout=60)


@pytest.fixture
def tasks(monkeypatch):
    """The tasks that have come back from the workers."""
    seen, finished = [], cluster._finished

    def noting(*given):
        seen.extend(done := finished(*given))
        return done

    monkeypatch.setattr(cluster, "_finished", noting)
    return seen


@pytest.mark.usefixtures("with_and_without_kernel")
def test_commands_print_the_same_on_a_cluster(client, tasks, tmp_path):
    file = tmp_path / "members.csv"
    rows = [MEMBERS, *zip(*MEMBERS.values(), strict=True)]
    file.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    for command in (
        "eval surplus/variant-5 pension 'total(pension)' 'expected(pension)' --paths 4",
        "solve bvg --for contributions.extra --where 'credit == 20000 CHF'",
        "compare bvg surplus/variant-5 --paths 4",
    ):
        command += f" --members {file} --year 2026 --format json"
        tasks.clear()
        here, there = cli(command), cli(f"{command} --scheduler {client.scheduler.address}")
        assert (here.status, there) == (0, here)
        assert tasks


def test_operations_with_a_formula_of_their_own_travel(client, tasks):
    plan = planspec.loads(
        "x ~ normal(mean: 0, sd: 1)\nsize_of = salary / 100'000 CHF\n"
        "solve r in 0..9 where r + exp(r) + sqrt(r) == 2 + size_of\n"
        "y = r + expected(sqrt(size_of + x * x))"
    )
    options = {"year": 2026, "members": {"salary": MEMBERS["salary"][:150]}}
    assert (plan.eval("y", scheduler=client.scheduler.address, **options) == plan.eval("y", **options)).all()
    assert tasks


@pytest.mark.usefixtures("with_and_without_kernel")
def test_blocks_of_paths_travel(client, tasks, monkeypatch):
    monkeypatch.setattr(schedule, "MOST_PATHS", 8)
    monkeypatch.setattr(schedule, "SMALLEST_SHARED_WORK", 0)
    plan = planspec.loads(
        "r ~ normal(mean: 3%, sd: 8%)\nbonus = 0% thereafter (if previous(ratio) > 1 then 2% else 0%)\n"
        "saved = salary thereafter previous(saved) * (1 + bonus)\n"
        "ratio = (1 + r) * total(salary) / total(saved)"
    )
    options = {"set": {"start_year": 2026, "year": 2030}, "members": MEMBERS, "paths": 100}
    there = plan.eval("ratio", scheduler=client.scheduler.address, **options)
    assert np.array_equal(there, plan.eval("ratio", **options))
    assert tasks


def test_an_error_on_a_worker_names_the_member(client):
    plan = planspec.loads("y = by salary { 0 CHF..200'000 CHF: 1 }")
    salary = np.where(np.arange(400) == 76, 300_000, MEMBERS["salary"])
    with pytest.raises(planspec.PlanError, match=r"(?s)no row of this table.*member 77"):
        plan.eval("y", year=2026, members={"salary": salary}, scheduler=client.scheduler.address)


@pytest.mark.usefixtures("with_and_without_kernel")
def test_a_worker_lost_in_the_middle_changes_nothing(client, tasks, monkeypatch):
    plan, options = shipped("surplus/variant-5"), {"year": 2026, "members": MEMBERS, "paths": 32}
    workers, finished, lost = client.run(os.getpid), cluster._finished, []

    def losing_one(connection, running):
        if len(tasks) >= 2 and not lost:
            lost.append(next(iter(client.who_has(tasks[-1:]).values()))[0])
            os.kill(workers[lost[0]], signal.SIGTERM if sys.platform == "win32" else signal.SIGKILL)
            lost.append(len(tasks))
        return finished(connection, running)

    monkeypatch.setattr(cluster, "_finished", losing_one)
    # If a finished block lies on the lost worker, the scheduler tries to reach it for this long: by default 30 s.
    with dask.config.set({"distributed.comm.timeouts.connect": "2s"}):
        found = plan.eval("pension", scheduler=client.scheduler.address, **options)
    assert (found == plan.eval("pension", **options)).all()
    assert lost[0] not in client.nthreads()
    assert lost[1] < len(tasks)


@pytest.mark.skipif(not native.is_on(), reason="there is no kernel here either")
def test_a_worker_without_the_kernel_is_named_as_the_cause(client, monkeypatch):
    def hide_kernel(is_hidden):
        for name in [name for name in sys.modules if name.startswith("planspec.")]:
            del sys.modules[name]
        if is_hidden:
            sys.modules["planspec.run.native._machine"] = None

    plan, options = shipped("bvg"), {"year": 2026, "members": MEMBERS}
    client.run(hide_kernel, True)
    try:
        with pytest.raises(planspec.PlanError, match=r"(?s)lacks the compiled kernel.*PLANSPEC_NO_KERNEL=1"):
            plan.eval("pension", scheduler=client.scheduler.address, **options)
        monkeypatch.setenv("PLANSPEC_NO_KERNEL", "1")
        found = plan.eval("pension", scheduler=client.scheduler.address, **options)
    finally:
        client.run(hide_kernel, False)
    assert (found == plan.eval("pension", **options)).all()


def test_an_address_without_a_scheduler_is_an_error(monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        ran = cli(f"eval bvg ahv_max --scheduler tcp://127.0.0.1:{held.getsockname()[1]}")
    assert ran.status == 2
    assert "cannot reach a Dask scheduler" in ran.err
    assert "takes an address" in cli("eval bvg ahv_max --scheduler ''").err


def test_without_dask_the_error_says_what_to_install(client, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert 'install "planspec[dask]"' in cli(f"eval bvg ahv_max --scheduler {client.scheduler.address}").err


def test_a_forecast_has_the_same_figures_on_the_workers(client, tasks, monkeypatch):
    monkeypatch.setattr(schedule, "MOST_PATHS", 8)
    monkeypatch.setattr(schedule, "SMALLEST_SHARED_WORK", 0)
    monkeypatch.setattr(blocks, "BLOCK", 1 << 15)
    plan = planspec.loads(
        "input funding_ratio = 100%\ncontributions { rate = 12% }\nconversion { rate = 5% }\n"
        "crediting { rate = if funding_ratio < 100% then 0% else 2% }\n"
    )
    few = {name: column[:60] for name, column in MEMBERS.items()}
    options = {"members": few, "year": 2026, "paths": 16, "set": {"opening_funding_ratio": 1.02}}
    here = planspec.forecast(plan, years=2, **options).rows()
    assert planspec.forecast(plan, years=2, scheduler=client.scheduler.address, **options).rows() == here
    assert tasks
