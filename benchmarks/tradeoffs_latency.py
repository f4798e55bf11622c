"""How long the Trade-offs page takes to answer, in Chromium against a real server.

    python benchmarks/tradeoffs_latency.py

The engine is compiled beforehand. Each try has seeds of its own, so it reuses no other's samples.
"""

import os
import platform
import statistics
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

from class_load import opening_link
from playwright.sync_api import BrowserContext, sync_playwright

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from tests.browser.harness import PROJECTOR, launch_chromium, serve
from tests.browser.tradeoffs_page import TradeoffsPage
from tests.browser.watched_server import WATCHED_RUN, read_work

REPEATS = 5

# Watches from inside the page, from the visitor's key press or click.
WATCH = """() => {
  const find = (selector) => document.querySelector(selector);
  const plot = () => find(".st-key-sweep .js-plotly-plot");
  const before = plot();
  const times = (window.times = {});
  let start;
  const poll = () => {
    const seconds = (performance.now() - start) / 1000;
    const point = plot() === before ? null : plot()?.querySelector(".scatterlayer .point");
    const drawn = point?.checkVisibility({ visibilityProperty: true });
    if (drawn) times.points ??= seconds;
    const dots = drawn && plot().data.find((trace) => trace.name === "Runs")?.y.length;
    const over = find(".st-key-sweep-status")?.textContent.startsWith("60 of 60");
    if (dots === 60 && over) times.finished ??= seconds;
    if (!times.finished) requestAnimationFrame(poll);
  };
  const begin = () => start ?? ((start = performance.now()), poll());
  for (const event of ["keydown", "pointerdown"]) addEventListener(event, begin, true);
}"""


def observed(app: TradeoffsPage, event: str) -> dict[str, float]:
    app.page.wait_for_function("times.finished", polling=250)
    times = app.page.evaluate("times")
    return {f"{event}: first points": times["points"], f"{event}: all runs": times["finished"]}


def watch(app: TradeoffsPage) -> None:
    app.page.wait_for_timeout(1000)
    app.page.evaluate(WATCH)


def one_visit(browser: BrowserContext, address: str, folder: Path, seed: int) -> dict[str, float]:
    app = TradeoffsPage(browser.new_page())
    app.page.goto(f"{address}/?{opening_link(seed)}")
    app.part("curve-caption").get_by_text("runs done;").wait_for()
    app.wait_until_still()
    watch(app)
    app.page.get_by_role("link", name="Trade-offs").click()
    seconds = observed(app, "Opening it from Explore")

    watch(app)
    app.slider("k").press("ArrowLeft")
    seconds |= observed(app, "A new k")

    app.choose("Sample model", "Ising 20×20")
    app.wait_for_dots(lambda dots: 0 < dots < 60)
    app.slider("k").focus()
    old, pressed = read_work(folder)[-1][1], time.time()
    app.page.keyboard.press("ArrowRight")
    app.page.wait_for_timeout(3000)
    last = max(at for at, thread, _ in read_work(folder) if thread == old)
    seconds["A new k on Ising 20×20: the old work stops"] = last - pressed
    app.click("Stop")
    app.curve_caption.get_by_text("before the stop").wait_for()
    app.page.close()
    return seconds


def main() -> None:
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    seconds = defaultdict(list)
    with (
        tempfile.TemporaryDirectory() as folder,
        sync_playwright() as playwright,
        serve(WATCHED_RUN, folder) as address,
    ):
        browser = launch_chromium(playwright).new_context(viewport=PROJECTOR)
        for repeat in range(REPEATS):
            for name, taken in one_visit(browser, address, Path(folder), 100 * repeat).items():
                seconds[name].append(taken)
    print(f"{'':46}{'median':>8}{'worst':>8}")
    for name, values in seconds.items():
        print(f"{name:46}{statistics.median(values):7.2f}s{max(values):7.2f}s")


if __name__ == "__main__":
    main()
