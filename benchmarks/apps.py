"""How long each app takes to appear in Chromium, and the review page to follow a control."""

import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from typing import Any

from playwright.sync_api import sync_playwright

REDRAW = """point => new Promise(done => {
  const start = performance.now(), box = document.querySelector('.point-choice select');
  const look = () => document.body.textContent.includes(`budget of point ${point}`)
    ? done(performance.now() - start) : setTimeout(look, 5);
  box.value = point;
  box.dispatchEvent(new Event('change', {bubbles: true}));
  look();
})"""


def measure(page: Any, address: str) -> None:
    page.goto(address)
    page.wait_for_selector("main")
    for name in ("calculator", "transducer", "budget", "bench", "review"):
        time.sleep(14)  # For the next kernel to warm up.
        start = time.perf_counter()
        page.goto(f"{address.partition('?')[0]}voila/render/apps/{name}.ipynb")
        page.wait_for_selector(".itslab h1")
        print(f"{name}: {time.perf_counter() - start:.1f} s")
    time.sleep(14)
    redraws = [page.evaluate(REDRAW, str(point)) for point in range(2, 10)]
    print(f"Choosing another point: {statistics.median(redraws):.0f} ms, the median of 8")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        command = [sys.executable, "-m", "itslab", "app", folder, "--no-browser", "--port", "0"]
        server = subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8")
        try:
            quiet = ["--disable-background-networking", "--disable-component-update"]
            browser = playwright.chromium.launch(
                executable_path=shutil.which("chromium"), args=quiet
            )
            measure(browser.new_page(), re.findall(r"http\S+", server.stdout.readline())[0])
        finally:
            server.terminate()
            server.wait()
