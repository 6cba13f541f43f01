"""From slider event to repaint in Chromium, beside the floor; and the cold start: `python -m benchmarks.page`."""

import statistics
import sys
import tempfile
import time
from typing import Any

from playwright.sync_api import sync_playwright

from .harness import Server, chromium_path, launch

# A repaint counts once the frame after Plotly's drawing has been produced.
_WATCH = """name => {
    window.paints = [];
    addEventListener("keydown", event => { window.pressed = event.timeStamp; }, true);
    const plot = document.querySelector(`#graph-${name} .js-plotly-plot`);
    plot.on("plotly_afterplot", () => requestAnimationFrame(() => {
        const channel = new MessageChannel();
        channel.port1.onmessage = () => paints.push(performance.now());
        channel.port2.postMessage(0);
    }));
}"""
_SETTLED = "!window.lgf || (lgf.state && lgf.settled())"


def opened(browser: Any, url: str, panel: str) -> Any:
    page = browser.new_page(viewport={"width": 1440, "height": 900})
    page.goto(url)
    page.wait_for_selector("#graph-map .heatmaplayer image")
    page.wait_for_function(_SETTLED)
    page.wait_for_timeout(1500)
    page.evaluate(_WATCH, panel)
    return page


def latency(browser: Any, url: str, key: str = "pairing", panel: str = "map") -> float:
    """The median in ms over single steps of a slider, each to a value that no cache has seen."""
    page, times = opened(browser, url, panel), []
    page.focus(f"#control-{key} [role=slider]")
    for _ in range(10):
        page.evaluate("paints.length = 0")
        page.keyboard.press("ArrowRight")
        page.wait_for_function("paints.length", polling=100)
        times.append(page.evaluate("paints[0] - pressed"))
        page.wait_for_function(_SETTLED, polling=100)
        page.wait_for_timeout(300)
    page.close()
    return statistics.median(times)


def repaints_in_a_drag(browser: Any, url: str) -> int:
    page = opened(browser, url, "map")
    thumb = page.locator("#control-pairing [role=slider]").bounding_box()
    x, y = thumb["x"] + thumb["width"] / 2, thumb["y"] + thumb["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    start, origin = time.monotonic(), page.evaluate("performance.now()")
    while (elapsed := time.monotonic() - start) < 2:
        page.mouse.move(x + 70 * elapsed, y)
    count = sum(paint <= origin + 2000 for paint in page.evaluate("paints"))
    page.close()
    return count


def start_up_seconds(kernels: str) -> float:
    start = time.perf_counter()
    with Server(NUMBA_CACHE_DIR=kernels):
        return time.perf_counter() - start


def main() -> None:
    path = chromium_path()
    print("| Measure | latticegf | Floor | Ratio | Goal |\n|---|---|---|---|---|")
    with Server() as server, sync_playwright() as playwright:
        browser = launch(playwright, path)
        large = f"{server.url}?model=pwave&n=101&m=101"
        for side, goal in ((21, 1.5), (101, 2.5)):
            with Server(sys.executable, "-m", "benchmarks.floor", "{port}", str(side)) as trivial:
                # In turns, so that a change in the machine's speed touches both alike.
                starts = [
                    f"{server.url}?model=pwave&n={side}&m={side}&pairing={1 + turn / 5}" for turn in range(7)
                ]
                turns = [(latency(browser, trivial.url), latency(browser, url)) for url in starts]
            floor, ours = map(statistics.median, zip(*turns, strict=True))
            print(
                f"| Δ step to map repaint, {side}×{side} | {ours:.0f} ms | {floor:.0f} ms | {ours / floor:.2f}× | {goal}× |"
            )
        for key, name in (("pairing", "Δ step"), ("broadening", "δ step, moments reused,")):
            ours = latency(browser, f"{large}&mu=0.3&broadening=0.01", key, "spectrum")
            print(f"| {name} to spectrum repaint, 101×101, δ from 0.01 | {ours:.0f} ms | | | |")
        counts = sorted(repaints_in_a_drag(browser, f"{large}&mu=0.1{run}") for run in range(5))
        print(
            f"| Map repaints in a 2 s drag of Δ, 101×101, five drags | {', '.join(map(str, counts))} | | | 8 |"
        )
    with tempfile.TemporaryDirectory() as kernels:
        for name in ("compiling the kernels", "with compiled kernels"):
            print(f"| Start until /health answers, {name} | {start_up_seconds(kernels):.1f} s | | | |")


if __name__ == "__main__":
    main()
