"""A schedule's runs on several cores, each timed in a process of its own.

`run_on_cores` wants every run in advance, and here each result decides which comes next. So this
uses its workers directly.
"""

import time
from collections.abc import Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any

from smp.errors import BudgetError, SMPError
from smp.experiments.paper.measuring import PaperModel, TimedRun
from smp.experiments.paper.schedule import Schedule, Task, run_schedule
from smp.experiments.worker import POLL_SECONDS, Worker, WorkerLostError
from smp.inference.warm_up import warm_up

_Worker = Worker[Task, TimedRun | SMPError]


@dataclass
class _Lab:
    """What each worker is loaded with."""

    models: Mapping[str, PaperModel]
    longest: float
    warm: bool = False

    def attempt(self, task: Task) -> TimedRun | SMPError:
        if not self.warm:
            warm_up()
            self.warm = True
        family, config, seed = task
        try:
            return self.models[family].measure(config, seed, self.longest)
        except SMPError as error:
            return error


def run_spread(
    schedule: Schedule, models: Mapping[str, PaperModel], seconds: float, longest: float, cores: int
) -> Iterator[TimedRun]:
    """As `run_schedule`. Runs that are under way when the time is up are dropped."""
    if cores == 1:
        yield from run_schedule(schedule, models, seconds, longest)
        return
    deadline = time.monotonic() + seconds
    workers: list[_Worker] = []
    threads = ThreadPoolExecutor(cores)
    try:
        workers += (Worker() for _ in range(cores))
        lab = _Lab(models, longest)
        busy: dict[Future[Any], _Worker] = {threads.submit(w.load, lab): w for w in workers}
        idle = []
        while busy and (left := deadline - time.monotonic()) > 0:
            for future in wait(busy, POLL_SECONDS, FIRST_COMPLETED).done:
                idle.append(busy.pop(future))
                if isinstance(outcome := future.result(), SMPError):
                    raise outcome
                if outcome is not None:
                    schedule.record(outcome)
                    yield outcome
            while idle and (task := schedule.take(min(longest, left))):
                worker = idle.pop()
                busy[threads.submit(next, worker.run([task]))] = worker
    except WorkerLostError:
        raise BudgetError(
            "A worker process ended, perhaps for lack of memory. The finished runs are saved."
        ) from None
    finally:
        for worker in workers:
            worker.kill()
        threads.shutdown()
        for worker in workers:
            worker.close()
