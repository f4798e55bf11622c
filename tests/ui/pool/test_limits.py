"""What a file or a model may cost, and what one visitor's work leaves for another."""

import gzip
import os
import subprocess
import sys
import time
from dataclasses import replace
from functools import partial

import pytest

from smp import BudgetError, Channel, InputError, clock, ising
from smp.budget import Budget
from smp.formats import File, format_model
from smp.locations import APP_ROOT
from smp.ui.pool import shared
from smp.ui.pool.isolation import Isolation
from smp.ui.server.hosting import Hosting
from smp.ui.visitor.choices import from_upload
from tests.ui.pool.chores import hoarding


def isolated(work, seconds=100, megabytes=1000):
    return Isolation(1).run(work, "Reading it", Budget(clock.now() + seconds, megabytes * 2**20))


def test_a_packed_file_is_read_apart_and_its_faults_come_back():
    grid = ising(rows=2, columns=3)
    files = [File(gzip.compress(format_model(grid).encode()), "grid.gz")]
    assert isolated(partial(from_upload, files, Channel())).model.cardinalities == (2,) * 6
    with pytest.raises(InputError, match=r"cut\.gz cannot be unpacked"):
        isolated(partial(from_upload, [File(files[0].data[:40], "cut.gz")], Channel()))


def test_work_that_does_not_watch_its_own_cost_is_held_to_the_limits():
    with pytest.raises(BudgetError, match="memory limit of 20 MB"):
        isolated(hoarding, megabytes=20)
    with pytest.raises(BudgetError, match="time limit passed while reading it"):
        isolated(partial(time.sleep, 1000), seconds=0.1)


def test_an_equal_model_shares_its_work_but_not_its_name_or_notes():
    secret = replace(ising(rows=2, columns=2, seed=901), name="secret.uai")
    mine = replace(secret, name="mine.uai")
    first, second = shared.problem_of(secret), shared.problem_of(mine)
    assert second.simplified is first.simplified
    assert second.model is mine
    with shared.runner_of(replace(secret, notes=["secret.uai is odd."]), None) as runner:
        assert runner.problem.simplified is not first.simplified


def test_the_shared_cache_is_bounded_by_size(monkeypatch):
    monkeypatch.setattr(shared, "CACHE_MB", 200_000 / 2**20)
    cache = shared._remembered.__wrapped__()
    monkeypatch.setattr(shared, "_remembered", lambda: cache)
    models = [ising(rows=4, columns=4, seed=seed) for seed in range(20)]
    problems = [shared.problem_of(model) for model in models]
    assert 0 < cache.held <= 200_000
    assert shared.problem_of(models[-1]).simplified is problems[-1].simplified
    assert shared.problem_of(models[0]).simplified is not problems[0].simplified


def test_the_host_s_limits_bound_every_other():
    code = "from smp.ui.server import limits as l; print(l.BASELINE_SECONDS, l.BASELINE_MEMORY_MB)"
    environment = os.environ | Hosting(2.0, 64.0, 1).as_environment()
    printed = subprocess.check_output([sys.executable, "-c", code], env=environment, cwd=APP_ROOT)
    assert printed.split() == [b"2.0", b"64.0"]
