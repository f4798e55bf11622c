"""`smp app` with a host's limits, which no link or upload gets round."""

import gzip

from playwright.sync_api import expect

from smp import Settings
from smp.course.links import format_query
from smp.course.scene import Scene
from smp.generators import Recipe, sample_models
from tests.browser.harness import serve

HOSTED = ("-m", "smp", "app", "--memory-limit", "16", "--workers", "1", "--port")


def link(address, recipe, **settings):
    return f"{address}/?{format_query(Scene('explore', recipe, None, Settings(**settings)))}"


def test_the_host_s_limit_holds_for_links_and_uploads_and_spares_other_visitors(visit, tmp_path):
    with serve(HOSTED, tmp_path) as address:
        grid = sample_models()["ising-large"].recipe
        greedy = visit(link(address, grid, i_bound="tree", k=2**20) + "&memory_limit=9999")
        expect(greedy.alert).to_contain_text("over the memory limit of 16 MB")
        expect(greedy.part("link-problems")).to_contain_text("memory_limit=9999 was not used")

        count = 400_000
        bomb = f"MARKOV {count} {'2 ' * count} 0".encode()
        greedy.upload("model", "bomb.uai.gz", gzip.compress(bomb))
        expect(greedy.alert.first).to_contain_text("Reading the file took more than the memory")

        largest = {"packages": 16, "trucks": 8, "planes": 4, "cities": 6, "horizon": 40}
        other = visit(link(address, Recipe("planning", largest), i_bound=3, k=16))
        expect(other.part("link-problems")).to_contain_text("Making the model took more than")
        other.wait_for_result("Ising 8×8")
        expect(other.page.get_by_text("bomb.uai")).to_have_count(0)
