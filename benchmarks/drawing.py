"""How long a report's map takes to draw a frame in Chromium, while it is dragged and while a plan is played."""

import os
import shutil
import statistics
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import patrolc

SIDES = (10, 15, 70)
ZOOMS = (1.6, 4, 6, 16)
# From the start of one frame to the start of the next, so with layout and painting.
FRAMES = """async (zoom) => {
  const times = [];
  map.move(0);
  map.move(zoom);
  for (let frame = 0; frame < 25; frame++) {
    const start = performance.now();
    if (zoom > 1) map.move(1, [3, 2]);
    showRound(1 + (frame % 4));
    await new Promise(requestAnimationFrame);
    times.push(performance.now() - start);
  }
  return times.slice(5);
}"""


def write_report(side, folder):
    """A square of rooms, with one guard."""

    def room(x, y):
        return f'"Room {x}-{y}"'

    cells = [(x, y) for x in range(side) for y in range(side)]
    graph = [f"vertex {room(x, y)} at ({x}, {y})" for x, y in cells]
    graph += [f"{room(x, y)} -- {room(x - 1, y)}\n{room(y, x)} -- {room(y, x - 1)}" for x, y in cells if x]
    middle = side // 2
    units = f"defender guard at {room(middle, 0)}\nevader at {room(middle, 5)}"
    spec = folder / "rooms.patrol"
    spec.write_text(
        "rounds 4\ngraph {\n" + "\n".join(graph) + f"\n}}\nunits {{\n{units}\n}}\n"
        f"payoffs {{ target {room(middle, 3)} loss 1 }}"
    )
    route = [room(middle, y).strip('"') for y in range(1, 5)]
    plan = {"strategy": [{"probability": 1, "routes": {"guard": route}}]}
    patrolc.report(patrolc.load(spec), plan).save(folder / "report.html")
    return folder / "report.html"


def main():
    browser_path = os.environ.get("PATROLC_BROWSER") or shutil.which("chromium")
    if browser_path is None:
        sys.exit("there is no Chromium on PATH; install it or set PATROLC_BROWSER")
    print("median ms for a frame; 17 is the screen's own pace")
    print("| places | playing | " + " | ".join(f"dragged at {zoom} times" for zoom in ZOOMS) + " |")
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=browser_path).new_context(offline=True).new_page()
        for side in SIDES:
            page.goto(write_report(side, Path(folder)).as_uri())
            page.select_option("#patrol", "0")
            page.locator("#map").scroll_into_view_if_needed()
            medians = [statistics.median(page.evaluate(FRAMES, zoom)) for zoom in (1, *ZOOMS)]
            print(f"| {side * side:,} | " + " | ".join(f"{median:.0f}" for median in medians) + " |")


if __name__ == "__main__":
    main()
