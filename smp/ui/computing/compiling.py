"""Compiling the engine's kernels, once for all visitors."""

import gc
import math
from contextlib import suppress

import streamlit as st

from smp.budget import Progress
from smp.compiled import cache_folder
from smp.experiments.worker import WorkerLostError, WorkerProcess
from smp.inference.warm_up import warm_up, warm_up_edge_valued
from smp.ui.computing.jobs import shared_pool
from smp.ui.pool.background import compile_edge_valued
from smp.ui.pool.job import Job

# An empty file among the kernels, which spares later starts a process that would find them there.
_COMPILED = "edge-valued"


@st.cache_resource(max_entries=1, show_spinner=False)
def first_compilation() -> Job[None]:
    """What every page needs."""

    def work(progress: Progress) -> list[None]:
        warm_up(progress)
        # What has been loaded by now stays, so the collector need not keep walking it.
        gc.freeze()
        return []

    for process in shared_pool().processes[:1]:
        process.open()
    return Job[None](patience=math.inf).start(work)


@st.cache_resource(max_entries=1, show_spinner=False)
def edge_valued_compilation() -> Job[None]:
    """In another process where it can be, since compiling here would hold up every page."""

    def work(progress: Progress) -> list[None]:
        progress("Compiling the edge-valued diagrams", 0.0)
        folder = cache_folder()
        if folder is not None and shared_pool().processes and not (folder / _COMPILED).exists():
            with suppress(OSError, WorkerLostError), WorkerProcess(compile_edge_valued) as worker:
                worker.submit(compile_edge_valued).result()
                (folder / _COMPILED).touch()
        warm_up_edge_valued()
        return []

    return Job[None](patience=math.inf).start(work)
