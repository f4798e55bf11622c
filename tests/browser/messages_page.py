"""The Messages page as a visitor meets it."""

import re

import numpy as np
from playwright.sync_api import expect

from tests.browser.explore_page import ExplorePage


class MessagesPage(ExplorePage):
    def __init__(self, page):
        super().__init__(page)
        self.lit_line = page.locator(".algorithm [aria-current]")
        self.place = page.locator(".place")
        self.graph = self.drawing("message-graph")
        self.arrow = self.graph.locator(".arrow.live")
        self.heading = self.part("heading-stages").get_by_role("heading")
        self.working = self.part("working-panel")

    def control(self, key):
        return self.part("debugger").locator(f".st-key-{key} button")

    def stage(self, name):
        return self.part(f"stage-{name}").locator(".stage > svg")

    def dots(self, plot, name):
        """Where each dot of a trace starts, in pixels from the plot's corner."""
        path = self.part(plot).locator(f'path[data-name="{name}"]').get_attribute("d")
        return np.array(re.findall(r"M([-+.e\d]+) ([-+.e\d]+)", path), float)

    def point_at(self, plot, x, y):
        svg = self.part(plot).get_by_role("img")
        svg.scroll_into_view_if_needed()
        box = svg.bounding_box()
        self.page.mouse.move(box["x"] + x, box["y"] + y)
        return box["x"] + x, box["y"] + y

    def open_tab(self, title):
        self.page.get_by_test_id("stTopNavLink").filter(has_text=title).click()

    def go_to_first_message(self):
        for line in ("Project", "Multiply", "send"):
            expect(self.lit_line).to_be_visible()
            self.wait_until_still()
            self.control("forward").click()
            expect(self.lit_line).to_contain_text(line)
        self.wait_for_step(1)

    def wait_for_step(self, number):
        expect(self.place).to_contain_text(f"Step {number:,},")
        self.wait_until_still()

    def click_edge(self, sender, receiver):
        half = self.graph.locator(
            f'.direction[data-way="cluster-{sender}>cluster-{receiver}"] line'
        )
        half.scroll_into_view_if_needed()
        box = half.bounding_box()
        self.page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
