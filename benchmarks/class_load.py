"""A class on one server, over loopback.

    python benchmarks/class_load.py [--visitors 30] [--seconds 180] [options of smp app]

Each visitor is on Explore and moves a control about every 10 s. Each has a seed of their own, so
they share no work. One more asks for the largest sweep that the app allows, again and again.
"""

import argparse
import asyncio
import random
import statistics
import sys
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path

import psutil
from simulated_tab import Tab, open_tab

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from smp import Settings
from smp.course.links import format_query
from smp.course.scene import Scene
from smp.experiments.ranges import MOST_VALUES
from smp.generators import sample_models
from smp.ui.server.limits import MOST_RUNS_PER_POINT
from tests.browser.harness import SMP_APP, serve

ARRIVAL_SECONDS = 20
TARGET_SECONDS = 2
# By each slider's name in a link: its label, and the stops that a class would try.
SLIDERS = {
    "i": ("i-bound", [*map(str, range(2, 13)), "junction tree"]),
    "k": ("Samples, k", [str(2**power) for power in range(4, 13)]),
    "epsilon": ("Quantisation, ε", ["0", "2⁻²⁰", "2⁻¹²", "2⁻⁸", "2⁻⁶", "2⁻⁴", "2⁻²"]),
}


@dataclass
class Log:
    openings: list[float] = field(default_factory=list)
    redraws: list[float] = field(default_factory=list)
    curves: list[float] = field(default_factory=list)  # infinite if the next change came first
    errors: list[str] = field(default_factory=list)
    megabytes: list[float] = field(default_factory=list)  # one a second
    sweep_runs: int = 0


async def change_a_control(tab: Tab, chance: random.Random, shown: dict[str, str]) -> str:
    name = chance.choice([*SLIDERS, "seed"])
    if name == "seed":
        await tab.set("Seed", double_value=chance.randrange(10**6))
    else:
        label, stops = SLIDERS[name]
        now = shown.get(name, tab.widgets[label].options[int(tab.widgets[label].default[0])])
        shown[name] = chance.choice([stop for stop in stops if stop != now])
        await tab.set(label, string_array_value={"data": [shown[name]]})
    return name


async def student(address: str, number: int, end: float, log: Log) -> None:
    chance, shown = random.Random(number), {}
    await asyncio.sleep(chance.uniform(0, ARRIVAL_SECONDS))
    started = time.monotonic()
    async with open_tab(address, query=opening_link(seed=1000 * number)) as tab:
        log.openings.append(time.monotonic() - started)
        await asyncio.sleep(chance.uniform(0, 10))
        while (started := time.monotonic()) < end:
            before, tab.curve_ended = tab.link, 0.0
            name = await change_a_control(tab, chance, shown)
            await tab.until(lambda: tab.link[name] != before[name])  # noqa: B023
            log.redraws.append(time.monotonic() - started)
            await asyncio.sleep(started + chance.uniform(7, 13) - time.monotonic())
            if name != "i":  # the curve is against i, so it stays
                log.curves.append(tab.curve_ended - started if tab.curve_ended else float("inf"))
        log.errors += tab.errors


def opening_link(seed: int) -> str:
    sample = sample_models()["ising-classroom"]
    settings = Settings(representation="sparse", seed=seed, **sample.suggested)
    return format_query(Scene("explore", sample.recipe, None, settings))


async def researcher(address: str, end: float, log: Log) -> None:
    """A heat map with the most values and runs, and the largest k, on the 20×20 grid."""
    bounds = [*range(2, MOST_VALUES + 1), "tree"]
    counts = [2**20 * n // MOST_VALUES for n in range(1, MOST_VALUES + 1)]
    view = {"tab": "heat", "sweep": "i,k", "runs": str(MOST_RUNS_PER_POINT)}
    view |= {"values.i": ",".join(map(str, bounds)), "values.k": ",".join(map(str, counts))}
    scene = Scene("tradeoffs", sample_models()["ising-large"].recipe, None, Settings(), view)

    async with open_tab(address, "tradeoffs", format_query(scene)) as tab:
        while time.monotonic() < end:
            await asyncio.sleep(1)
            if tab.curve_ended:
                tab.curve_ended = 0.0
                await tab.set("Resume", trigger_value=True)
        log.errors += tab.errors
        log.sweep_runs = tab.runs_done


def server_processes() -> list[psutil.Process]:
    return psutil.Process().children(recursive=True)


async def watch_memory(end: float, log: Log) -> None:
    while time.monotonic() < end:
        log.megabytes.append(sum(p.memory_info().rss for p in server_processes()) / 2**20)
        await asyncio.sleep(1)


async def hold_class(address: str, visitors: int, seconds: float) -> Log:
    async with open_tab(address) as tab:  # the lecturer has started the server beforehand
        await tab.until(lambda: tab.curve_ended)
    log, end = Log(), time.monotonic() + ARRIVAL_SECONDS + seconds
    people = [student(address, number, end, log) for number in range(1, visitors + 1)]
    ends = await asyncio.gather(
        *people, researcher(address, end, log), watch_memory(end, log), return_exceptions=True
    )
    log.errors += [repr(failure) for failure in ends if failure is not None]
    return log


def cores_in_use(seconds: float) -> float:
    def used() -> float:
        return sum(sum(process.cpu_times()[:2]) for process in server_processes())

    before = used()
    time.sleep(seconds)
    return (used() - before) / seconds


def spread(times: list[float]) -> str:
    ordered = sorted(times)
    at = {"median": 0.5, "95%": 0.95, "worst": 1.0}
    parts = [f"{name} {ordered[round(q * (len(ordered) - 1))]:.2f} s" for name, q in at.items()]
    return f"{len(times)}: {', '.join(parts)}"


def report(log: Log) -> None:
    in_time = statistics.fmean(seconds <= TARGET_SECONDS for seconds in log.redraws)
    print(f"Redraws, {spread(log.redraws)}; {in_time:.1%} within {TARGET_SECONDS} s")
    print(f"First pages, {spread(log.openings)}")
    whole = [seconds for seconds in log.curves if seconds < float("inf")]
    print(f"Curves whole before the next change, of {len(log.curves)}, {spread(whole or [0])}")
    print(f"Runs of the largest sweep: {log.sweep_runs}")
    sixth = len(log.megabytes) // 6
    means = [statistics.fmean(log.megabytes[n * sixth : (n + 1) * sixth]) for n in range(6)]
    by_time = ", ".join(f"{mean:.0f}" for mean in means)
    print(f"Memory: peak {max(log.megabytes):.0f} MB; means of each sixth of the time {by_time}")
    print(f"Errors: {len(log.errors)}", *sorted(set(log.errors)), sep="\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--visitors", type=int, default=30, choices=range(1, 101), metavar="1-100")
    parser.add_argument(
        "--seconds", type=int, default=180, choices=range(10, 901), metavar="10-900"
    )
    arguments, options = parser.parse_known_args()
    command = (*SMP_APP[:-1], *options, SMP_APP[-1])
    with tempfile.TemporaryDirectory() as folder, serve(command, folder) as address:
        log = asyncio.run(hold_class(address, arguments.visitors, arguments.seconds))
        time.sleep(2)
        busy = cores_in_use(2)
        served = (Path(folder) / "server.log").read_text("utf-8")
        log.errors += [served[served.index("Traceback") :][:2000]] if "Traceback" in served else []
    report(log)
    print(f"Cores in use 2 to 4 s after the last visitor left: {busy:.2f}")


if __name__ == "__main__":
    main()
