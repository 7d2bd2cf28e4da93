"""The page in Chromium, as a user would use it."""

import re
import tomllib

import openpyxl
import pandas as pd
import pytest
from playwright.sync_api import expect

from browsing import PATIENCE, chromium, needs_chromium, until
from fourfold.common import limits
from pdf_reading import page_texts
from support import BINARY, FDA_TABLE, ROOT, command, contents, spec, write

pytestmark = needs_chromium
expect.set_options(timeout=1000 * PATIENCE)
STUDY = spec(dataset='count = "n"')
DROP = """([name, bytes]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
  const event = new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true });
  document.getElementById("drop").dispatchEvent(event);
}"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser, server):
    with browser.new_context(viewport={"width": 1440, "height": 900}) as context:
        page, faults, asked = context.new_page(), [], []
        page.set_default_timeout(1000 * PATIENCE)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("response", lambda answer: asked.append(answer.url))
        page.goto(server.address + "start")
        yield page
        assert (faults, [url for url in asked if not url.startswith(server.address)]) == ([], [])


def report(page):
    return page.frame_locator("#report").locator("main")


def opened(page, server, text=STUDY, data=FDA_TABLE, **files):
    path = write(server.folder, text, data, **files)
    page.reload()
    page.get_by_role("button", name="study.toml").click()
    page.wait_for_selector("#report[data-number]")
    return path


def expect_counts(page, *counts):
    cells = page.locator(".fourfold:visible tbody tr:nth-child(-n+2) td:nth-child(-n+3)")
    expect(cells).to_have_text(list(map(str, counts)))


def test_from_a_dropped_workbook_to_a_downloaded_pdf(page, server, tmp_path):
    """The tutorial's steps. Its twelve rows hold 5 true and 1 false positive, 1 false and 4 true negatives."""
    pd.read_csv(ROOT / "docs/results.csv", dtype=str).to_excel(tmp_path / "results.xlsx", index=False)
    page.evaluate(DROP, ["results.xlsx", list((tmp_path / "results.xlsx").read_bytes())])
    expect_counts(page, 5, 1, 1, 4)
    expect(report(page)).to_contain_text("nobody has confirmed")
    page.get_by_label("INV is positive").check()
    expect_counts(page, 5, 2, 1, 4)
    page.get_by_role("button", name="Undo").click()
    expect(page.get_by_label("INV is invalid")).to_be_checked()
    for part in ("how the data are read", "the reference", "Rapid"):
        page.get_by_role("button", name=f"Confirm {part}").click()
    page.get_by_label("Results by Site").check()
    page.get_by_label("Goal").fill("80")
    page.get_by_role("button", name="Add the criterion").click()
    page.get_by_label("Title", exact=True).fill("The rapid test against PCR")
    page.get_by_role("tab", name="Write").click()
    expect(page.locator("#gaps")).to_contain_text("26 items")
    page.get_by_label("Objectives", exact=True).fill("To estimate its accuracy.")
    expect(page.locator("#gaps")).to_contain_text("25 items")
    page.get_by_role("button", name="Run").click()
    for name in ("PDF", "Word", "Excel"):
        with page.expect_download() as download:
            page.get_by_role("link", name=name).click()
        download.value.save_as(tmp_path / download.value.suggested_filename)
    summary = page_texts(tmp_path / "results-report.pdf")[1]
    assert re.search(r"Positive 5 1 6 Sensitivity 5/6 83.3%.*Negative 1 4 5 Specificity 4/5 80.0%", summary)
    assert ("criterion was met" in summary, "confirmed" in summary) == (True, False)
    assert openpyxl.load_workbook(tmp_path / "results-tables.xlsx").sheetnames
    assert command("run", "results.toml", "--out", tmp_path / "run", cwd=server.folder).returncode == 0
    ours, theirs = contents(server.folder / "output/results"), contents(tmp_path / "run")
    assert ours | {"manifest.json": b""} == theirs | {"manifest.json": b""}
    assert (tmp_path / "results-report.docx").read_bytes().startswith(b"PK")
    assert (tmp_path / "results-report.pdf").read_bytes() == ours["report.pdf"]
    page.get_by_label("Objectives", exact=True).fill("Something else.")
    expect(page.locator("#outcome")).to_contain_text("Run again")
    assert server.ask("download/report.pdf")[0] == 404


def test_an_error_is_shown_where_it_is_and_mended(page, server):
    path = opened(page, server)
    page.get_by_role("tab", name="Spec").click()
    page.get_by_label("The spec as text").fill(STUDY + "lable = 'Kit'  # our name\n")
    expect(page.locator("#problems")).to_contain_text('Did you mean "label"?')
    expect(page.locator("#stale")).to_be_visible()
    expect(report(page)).to_contain_text("44/51")
    page.get_by_role("tab", name="Set up").click()
    page.get_by_role("button", name="Show line").click()
    page.keyboard.type("label = 'Kit'  # our name")
    expect(page.locator("#stale")).to_be_hidden()
    page.get_by_role("tab", name="Set up").click()
    expect(name := page.get_by_label("Name in the report").last).to_have_value("Kit")
    name.fill("New kit")
    expect(page.locator("#text")).to_have_value(STUDY + 'label = "New kit"  # our name\n')

    (server.folder / "data.csv").write_text(FDA_TABLE + "weak,1,9\n")
    expect(page.locator("#problems tbody tr > *")).to_have_text(["6", "weak", "1", "9"])
    page.get_by_label("weak is positive").check()
    expect(report(page)).to_contain_text("53/60")
    assert tomllib.loads(path.read_text())["tests"]["x"]["positive"] == [1, "weak"]


def test_an_edit_on_the_disk_renews_all_and_the_report_keeps_its_place(page, server):
    page.get_by_role("button", name="Open the example").click()
    page.wait_for_selector("#report[data-number]")
    heading = report(page).locator("#discussion")
    heading.evaluate("one => one.ownerDocument.fonts.ready.then(() => one.scrollIntoView())")
    within_frame = "one => one.getBoundingClientRect().top"
    top, path = heading.evaluate(within_frame), server.folder / "fourfold-example/antigen-showcase.toml"
    text = path.read_text("utf-8").replace("Three imaginary", "Four imaginary. " * 90).replace("Rapid test", "Our kit")
    path.write_text(text, "utf-8")
    expect(report(page)).to_contain_text("Four imaginary")
    expect(page.locator("#text")).to_have_value(text)
    expect(page.get_by_role("heading", name="Our kit")).to_be_attached()
    assert heading.evaluate(within_frame) == pytest.approx(top, abs=2)
    assert top < 100

    page.get_by_role("tab", name="Spec").click()
    page.route("**/change", lambda route: (path.write_text(text + "# theirs\n", "utf-8"), route.continue_()))
    page.get_by_label("The spec as text").fill("# mine")
    expect(page.get_by_label("What you typed")).to_have_value("# mine")
    expect(page.locator("#text")).to_have_value(text + "# theirs\n")
    assert path.read_text("utf-8") == text + "# theirs\n"


def test_long_work_shows_progress_and_a_newer_change_cancels_it(page, server):
    quick = spec("[tests.x]\ntype = 'continuous'\ndirection = 'higher'\n", bootstrap=0)
    path = opened(page, server, quick, "x,truth\n" + "".join(f"{row},{row % 2}\n" for row in range(200_000)))
    path.write_text(quick.replace("bootstrap = 0", f"bootstrap = {limits.REPLICATES}"))  # many minutes of work
    expect(page.locator("progress[value]")).to_be_visible()
    expect(page.locator("#report")).to_have_css("opacity", "0.45")
    page.get_by_role("button", name="Run").click()
    expect(page.locator("#outcome")).to_contain_text("Running")
    path.write_text(quick.replace("A study", "A quick study"))
    expect(report(page)).to_contain_text("A quick study")
    expect(page.locator("#outcome")).to_contain_text("A newer change stopped the run")
    expect(page.locator("#progress")).to_be_hidden()
    assert not (server.folder / "output").exists()


def test_it_works_by_keyboard(page, server):
    path = opened(page, server)

    def tab_to(control):
        for _ in range(60):
            if control.evaluate("one => one === document.activeElement"):
                return
            page.keyboard.press("Tab")
        pytest.fail(f"{control} is never reached")

    tab_to(page.get_by_label("Reference column"))
    for key in ("ArrowUp", "ArrowDown"):  # to pass over the test's column does not make it the reference
        page.keyboard.press(key)
    tab_to(page.get_by_role("group", name="x", exact=True).get_by_label("0 is negative"))
    page.keyboard.press("ArrowRight")
    expect(page.get_by_label("Indeterminate results")).to_be_visible()
    expect(page.get_by_role("group", name="x", exact=True).get_by_label("0 is indeterminate")).to_be_focused()
    page.keyboard.press("ArrowLeft")
    tab_to(page.get_by_label("Title", exact=True))
    page.keyboard.type("Typed while it saves", delay=60)
    page.get_by_role("tab", name="Set up").focus()
    page.keyboard.press("ArrowRight")
    expect(page.get_by_label("Background", exact=True)).to_be_visible()
    expect(report(page)).to_contain_text("Typed while it saves")
    found = tomllib.loads(path.read_text())
    assert (found["reference"], found["tests"]["x"]["negative"]) == (tomllib.loads(STUDY)["reference"], ["0"])


def test_cells_are_text_and_the_report_can_neither_run_nor_fetch(page, server):
    cell = "<img src=x onerror=document.title='ran'>"
    script = "top.document.title='ran'"
    markup = f"<script>{script}</script><img src='{server.address}font/own' onerror={script}>"
    (server.folder / "house/sections").mkdir(parents=True)
    (house := server.folder / "house/sections/discussion.html").write_text(markup)
    fetched = []
    page.on("response", lambda answer: fetched.append(answer.url))
    text = spec(BINARY + f'invalid = "{cell}"\n[report]\ntemplates = "house"')
    opened(page, server, text, f"x,truth,{cell}\n1,1,a\n0,0,b\n{cell},0,c\n")
    house.write_text(f"<p>Once more</p>{markup}")
    expect(report(page)).to_contain_text("Once more")
    expect(page.get_by_role("cell", name=cell, exact=True)).to_be_visible()
    assert (page.locator("img").count(), page.locator("#report").get_attribute("sandbox")) == (0, "allow-same-origin")
    assert page.title() == "study.toml · fourfold"
    page.goto(server.address + "report")
    assert (page.title(), [url for url in fetched if url.endswith("own")]) == ("A study", [])


def test_a_file_that_cannot_be_used_is_refused_in_words(page, server, tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(limits.UPLOAD_BYTES + 1)
    write(tmp_path, None, notes_pdf="%PDF")
    for name, said in [("big.csv", "over the limit of 200 MB"), ("notes.pdf", "not a data file")]:
        page.get_by_label("Drop a data file").set_input_files(tmp_path / name)
        expect(page.get_by_role("alert")).to_contain_text(said)
    assert until(lambda: contents(server.folder) == {})
