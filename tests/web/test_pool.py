import asyncio

from planspec.web.pool import WorkerPool
from planspec.web.schema import EvalRequest, PlanSource

RANDOM = "input n: whole\nr ~ normal(0, 1)\nx = sum(k in 1..200: exp(r * k / 1000 + n / 1000))"


def test_a_long_run_tells_its_progress_and_frees_its_worker_when_cancelled(tmp_path, monkeypatch):
    # A worker must not run what lies in the folder.
    (tmp_path / "multiprocessing.py").write_text("raise SystemExit")
    monkeypatch.chdir(tmp_path)
    members = [{"n": number} for number in range(2_000)]
    slow = EvalRequest(plan=PlanSource(text=RANDOM), expressions=["x"], members=members, paths=100_000)

    async def cancel_and_ask_again():
        pool = WorkerPool(tmp_path, most=1)
        try:
            run = pool.run("figures.evaluate", slow)
            first = await anext(run)
            workers = set(pool._workers)
            await run.aclose()
            quick = EvalRequest(plan=PlanSource(text=""), expressions=["2 * 3"])
            answers = [event async for event in pool.run("figures.evaluate", quick)]
            return first, answers[-1], pool._workers == workers
        finally:
            pool.close()

    first, last, is_same_worker = asyncio.run(asyncio.wait_for(cancel_and_ask_again(), 60))
    assert first[0] == "progress", first
    assert 0 < first[1]["done"] < first[1]["total"]
    assert (last[1]["rows"], is_same_worker) == ([{"2 * 3": 6}], True)
