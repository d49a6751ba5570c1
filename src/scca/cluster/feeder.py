"""Feed the missing blocks of a batch to Dask, and store each result as it arrives."""

import logging
import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from pathlib import Path

from distributed import Client, Future, KilledWorker, as_completed

from scca.cluster import worker
from scca.measurements.base import Order
from scca.store import parts
from scca.store.rows import Key
from scca.support.errors import UserError

log = logging.getLogger("scca")

_TASK_SECONDS = 1.0  # long beside Dask's and Zarr's overhead, and little to lose


class _Open:
    """An order that is being worked on."""

    def __init__(self, output: Path, order: Order) -> None:
        self.order, self.writer = order, parts.Writer(output, order.series)
        self.queue: deque[list[Key]] = deque()
        self.running = 0
        self.owed = 0.0

    def refill(self) -> bool:
        """Queue the next stage. Return False, with the store compacted, if there is none."""
        missing = self.order.missing(self.writer.contents.rows)
        self.owed = self.order.seconds(missing)
        self.queue.extend(self.order.measurement.tasks(self.order, missing, _TASK_SECONDS))
        if not missing:
            self.writer.compact()
        return bool(missing)


def run(
    output: Path, orders: Sequence[Order], client: Client, report: Callable[[float, float], None]
) -> None:
    """Finish the batch. `report` gets the estimated seconds just done, and still to do."""
    waiting = deque(sorted(orders, key=lambda order: -order.full_seconds))
    unopened, done, computed = sum(order.full_seconds for order in orders), 0.0, 0
    active: list[_Open] = []
    running: dict[Future, tuple[_Open, float]] = {}
    finished = as_completed(loop=client.loop)
    window = _Window(client)
    while waiting or active:
        ready = next((work for work in active if work.queue), None)
        if ready and len(running) < window.size():
            keys = ready.queue.popleft()
            future = client.submit(worker.compute, ready.order, keys, worker.version(), pure=False)
            running[future] = ready, ready.order.seconds(keys)
            ready.running += 1
            finished.add(future)
        elif waiting and not ready and len(running) < window.size():
            work = _Open(output, waiting.popleft())
            unopened -= work.order.full_seconds
            if work.refill():
                active.append(work)
        else:
            future = next(finished)
            work, seconds = running.pop(future)
            rows, taken = _result(future, work.order)
            work.writer.append(rows, taken)
            work.running -= 1
            work.owed -= seconds
            done, computed = done + seconds, computed + len(rows)
            if not (work.running or work.queue or work.refill()):
                active.remove(work)
            report(done, unopened + sum(work.owed for work in active))
    log.info("computed %d rows for %d points", computed, len(orders))


class _Window:
    """How many tasks to keep submitted: enough to fill the cluster, and to make it grow."""

    def __init__(self, client: Client) -> None:
        self._client, self._size, self._expires = client, 0, 0.0

    def size(self) -> int:
        if time.monotonic() > self._expires:
            self._size = 8 + 3 * sum(self._client.nthreads().values())
            self._expires = time.monotonic() + 2
        return self._size


def _result(future: Future, order: Order) -> tuple[dict, float]:
    point = order.series.point
    try:
        return future.result()
    except KilledWorker:
        raise UserError(
            f"workers keep dying on {point}; they may need more memory or a longer walltime"
        ) from None
    except ModuleNotFoundError as error:
        raise UserError(f"a Dask worker lacks {error.name}; install scca there") from None
    except CancelledError:
        raise UserError("the connection to the Dask scheduler was lost") from None
    finally:
        future.release()
