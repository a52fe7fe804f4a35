"""Runs blocks on the workers of a Dask scheduler."""

import io
import pickle
import time
import warnings
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import islice
from typing import Any

from planspec.ir.nodes import Node, Operation, Origin
from planspec.run import native
from planspec.support.problems import PlanError, error
from planspec.version import __version__

_CONNECT_SECONDS = 5.0
_NO_WORKER_SECONDS = 30.0
"""How long a run waits while the scheduler has no worker."""
_BLOCKS_PER_TASK = 8
_TASKS_PER_THREAD = 3
_Job = Callable[[Any], Any]
_clients: dict[str, Any] = {}


def connect(address: str) -> Any:
    """Return a client, which later runs share."""
    try:
        from distributed import Client
    except ImportError:
        raise error(
            "--scheduler needs Dask, which is not installed", hint='install "planspec[dask]"'
        ) from None
    if address not in _clients or _clients[address].status != "running":
        try:
            _clients[address] = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as failure:
            hint = 'give the address that "dask scheduler" prints, as in tcp://127.0.0.1:8786'
            raise error(f'cannot reach a Dask scheduler at "{address}": {failure}', hint=hint) from None
    return _clients[address]


def run_on(
    address: str, job: _Job, work: Iterator[tuple[Any, Any]], finish: Callable[[Any, Any], None]
) -> None:
    """Call `finish` with each block's label and result. The scheduler gives a lost worker's tasks to another."""
    client = connect(address)
    running: dict[Any, list[tuple[Any, Any]]] = {}
    try:
        room = _TASKS_PER_THREAD * max(1, sum(client.nthreads().values()))
        with client.as_current(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            # Unlike scattered data, the result of a task can be made again when its worker is lost.
            packed = client.submit(bytes, _packed(job), pure=False)
            while True:
                while len(running) < room and (part := list(islice(work, _BLOCKS_PER_TASK))):
                    blocks = pickle.dumps([block for _, block in part])
                    running[client.submit(_run_blocks, __version__, packed, blocks, pure=False)] = part
                if not running:
                    return
                for task in _finished(client, list(running)):
                    for (label, _), result in zip(running.pop(task), task.result(), strict=True):
                        finish(label, result)
    except (PlanError, MemoryError):
        raise
    except Exception as failure:
        cause = f"{type(failure).__name__}: {failure}".splitlines()[0]
        hint = f"the scheduler and its workers must be running, with planspec {__version__} installed"
        raise error(f'the run on "{address}" failed: {cause}', hint=hint) from None
    finally:
        for task in running:
            task.release()


def _finished(client: Any, tasks: list[Any]) -> list[Any]:
    from distributed import wait

    last_seen = time.monotonic()
    while not (done := [task for task in tasks if task.done()]):
        try:
            wait(tasks, timeout=0.5, return_when="FIRST_COMPLETED")
        except TimeoutError:
            if client.nthreads():
                last_seen = time.monotonic()
            elif time.monotonic() - last_seen > _NO_WORKER_SECONDS:
                raise TimeoutError(f"there has been no worker for {_NO_WORKER_SECONDS:g} seconds") from None
    return done


def _packed(job: _Job) -> bytes:
    """Pickle a job without what only serves to explain an error, which would drag the whole plan along."""
    from cloudpickle import Pickler

    class Packer(Pickler):  # type: ignore[misc]
        def reducer_override(self, item: object) -> Any:
            if isinstance(item, Node):
                # An operation with a formula of its own knows its inputs by these, and holds its code flat.
                return Node, (item.op, (), None, item.index, Origin())
            if isinstance(item, Operation):
                state = {name: value for name, value in vars(item).items() if name != "_complain"}
                return object.__new__, (type(item),), state
            return super().reducer_override(item)

    with io.BytesIO() as file:
        Packer(file).dump(job)
        return file.getvalue()


def _run_blocks(version: str, packed: bytes, blocks: bytes) -> list[Any]:
    if version != __version__:
        raise RuntimeError(f"a worker has planspec {__version__}")
    return list(map(_unpacked(packed), pickle.loads(blocks)))


@lru_cache(maxsize=2)
def _unpacked(packed: bytes) -> _Job:
    try:
        job: _Job = pickle.loads(packed)
    except ImportError:
        if native.is_built():
            raise
        hint = "install planspec there with a C compiler, or set PLANSPEC_NO_KERNEL=1 here"
        raise error("a worker lacks the compiled kernel", hint=hint) from None
    return job
