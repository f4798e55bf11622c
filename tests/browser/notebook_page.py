"""The Pin button and the Notebook page as a visitor meets them."""

import re
from pathlib import Path

from playwright.sync_api import expect

from tests.browser.explore_page import ExplorePage


class NotebookPage(ExplorePage):
    def __init__(self, page):
        super().__init__(page)
        self.entries = page.locator('[class*="st-key-entry-"]')
        self.heading = self.part("notebook-heading")
        self.notices = self.part("notebook-notices")
        self.pin_note = self.part("pin-note").get_by_role("textbox")

    def go_to(self, name):
        self.page.get_by_role("link", name=name, exact=True).first.click()

    def click(self, name):
        self.page.get_by_role("button", name=re.compile(rf"{re.escape(name)}$")).first.click()

    def pin(self, note, outcome="stored in this browser"):
        """A note of None leaves the one that was typed before."""
        self.part("pin").get_by_role("button").first.click()
        expect(self.pin_note).to_be_focused()
        if note is not None:
            self.pin_note.fill(note)
        self.click("Add to notebook")
        expect(self.part("pin-panel")).to_contain_text(outcome)
        self.page.keyboard.press("Escape")
        expect(self.part("pin-panel")).to_be_hidden()

    def note(self, number):
        return self.page.get_by_role("textbox", name=f"Note on entry {number}", exact=True)

    def button(self, number, name):
        return self.entries.nth(number - 1).get_by_role("button", name=name, exact=True)

    def expect_notes(self, *notes):
        expect(self.entries).to_have_count(len(notes))
        for number, note in enumerate(notes, 1):
            # Until a redraw reaches it, a later entry may still have this number.
            expect(self.note(number).first).to_have_value(note)
        expect(self.heading).to_contain_text("stored in this browser")
        self.wait_until_still()

    def download(self, name):
        with self.page.expect_download() as started:
            self.click(name)
        return Path(started.value.path()).read_bytes()

    def load(self, content, name="mine.json"):
        file = {"name": name, "mimeType": "application/json", "buffer": content}
        # Until a redraw ends, the last file's uploader is still beside the new one.
        self.wait_until_still()
        expect(field := self.part("notebook-file").locator("input[type=file]")).to_have_count(1)
        field.set_input_files(file)
