"""What the app lets one visitor's work cost. `smp app` passes on the host's choices."""

import os

from smp.ui.server.hosting import Hosting

_HOSTING = Hosting.from_environment(os.environ)

# For each computation: reading a file, a run, exact inference.
TIME_LIMIT_SECONDS = _HOSTING.time_limit
MEMORY_LIMIT_MB = _HOSTING.memory_limit
WORKERS = _HOSTING.workers

# IJGP beside a run is only a comparison, so it is left out unless it is cheap.
BASELINE_SECONDS = min(5.0, TIME_LIMIT_SECONDS)
BASELINE_MEMORY_MB = min(256.0, MEMORY_LIMIT_MB)

# No further run of a sweep starts after this time, or once its results take this much room.
SWEEP_SECONDS = 4 * TIME_LIMIT_SECONDS
SWEEP_RESULTS_MB = MEMORY_LIMIT_MB / 8
MOST_RUNS_PER_POINT = 100

# Of models made ready and of finished runs, in the server and in each worker.
CACHE_MB = 128
