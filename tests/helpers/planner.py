"""A planner at the page of `patrolc map`, who has only a mouse and a keyboard."""

import re

import patrolc
from support import compiled


class Planner:
    def __init__(self, page, folder):
        self.page, self.folder = page, folder

    def on_picture(self, across, down):
        """The screen's pixel at these shares of the picture, from its top left."""
        box = self.page.locator("#map image").bounding_box()
        return box["x"] + across * box["width"], box["y"] + down * box["height"]

    def mark(self, name):
        """The middle of an area's mark on the screen."""
        title = self.page.locator("title", has_text=re.compile(f"^{re.escape(name)}(,|$)"))
        box = self.page.locator("#map :is(.vertex, .target, .entry, .base)", has=title).first.bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def use(self, tool):
        self.page.click(f"[data-tool={tool}]")

    def add(self, name, pixel):
        self.page.mouse.click(*pixel)
        self.page.keyboard.insert_text(name)
        self.page.keyboard.press("Enter")

    def drag(self, start, end):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=2)
        self.page.mouse.up()

    def pick(self, name):
        self.page.fill("#search", name)
        self.page.press("#search", "Enter")

    def pick_door(self, name, other):
        self.pick(name)
        self.page.locator("#doors button", has_text=f" {other}:").first.dispatch_event("click")

    def join(self, name, other):
        self.pick(name)
        self.page.select_option("#other", label=other)
        self.page.press("#join", "Enter")

    def set(self, **fields):
        """Of what is picked."""
        for field, value in fields.items():
            if isinstance(value, bool):
                self.page.press(f"#{field}", "Space")
            elif field in ("way", "only"):
                self.page.select_option(f"#{field}", value)
            else:
                self.page.fill(f"#{field}", str(value))
                self.page.press(f"#{field}", "Enter")

    def delete(self):
        self.page.press("#map", "Delete")

    @property
    def status(self):
        return self.page.inner_text("#status")

    @property
    def gaps(self):
        return self.page.locator("#gaps li").all_inner_texts()

    def save(self):
        """Presses Save until nothing is due, and moves each file into the folder. Gives their names."""
        names = []
        while not names or re.match(r"Save \S", self.page.inner_text("#save")):
            names.append(self.download(self.page.locator("#save")))
        return names

    def save_all(self):
        return [self.download(button) for button in self.page.locator("#files button").all()]

    def download(self, button):
        with self.page.expect_download() as started:
            button.press("Enter")
        started.value.save_as(self.folder / started.value.suggested_filename)
        return started.value.suggested_filename


def read_back(path):
    """The site, and its doors by the names that people see."""
    site = compiled(patrolc.load(path)).site
    named = (
        own._replace(source=site.display_name(own.source), target=site.display_name(own.target)) for own in site.links
    )
    return site, {link.canonical() for link in named}
