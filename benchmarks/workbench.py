"""Print the median seconds from a change in the workbench's form to the new report on the screen.

It opens the example, which is the showcase, in the working folder. It needs Playwright and Chromium.
"""

import os
import re
import shutil
import statistics
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

# Each of these changes the counts, so nothing of the last report can be reused.
CHOICES = ["exclude", "positive", "negative", "wrong"] * 2
TIMED_CHANGE = """(control, value) => new Promise((resolve) => {
  const start = performance.now();
  new MutationObserver((_, observer) => {
    observer.disconnect();
    requestAnimationFrame(() => setTimeout(() => resolve((performance.now() - start) / 1000)));
  }).observe(document.getElementById("report"), { attributeFilter: ["data-number"] });
  control.value = value;
  control.dispatchEvent(new Event("change", { bubbles: true }));
})"""
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


def main() -> None:
    command = [Path(sys.executable).parent / "fourfold", "open", "--no-browser"]
    program, seconds = os.environ.get("CHROMIUM") or shutil.which("chromium"), []
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server, sync_playwright() as playwright:
        try:
            browser = playwright.chromium.launch(executable_path=program, args=OFFLINE)
            page = browser.new_page(viewport={"width": 1440, "height": 900})
            page.goto(re.search(r"http\S+", server.stdout.readline())[0])
            page.get_by_role("button", name="Open the example").click()
            page.wait_for_selector("#report[data-number]")
            for choice in CHOICES:
                page.wait_for_timeout(700)  # as a person would pause to read
                seconds.append(page.get_by_label("Indeterminate results").first.evaluate(TIMED_CHANGE, choice))
        finally:
            server.terminate()
    print(statistics.median(seconds))


if __name__ == "__main__":
    main()
