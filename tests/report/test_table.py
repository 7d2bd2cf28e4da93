"""The table model, and how the writers show each of its parts. Expected values follow from the input."""

import io
import re
from types import SimpleNamespace

import openpyxl
import pytest

from fourfold.report.model.cell import Cell
from fourfold.report.model.table import Table
from fourfold.report.templating import Templates
from fourfold.report.wording import Column, Wording
from fourfold.results.record import Record
from fourfold.writers.workbook import to_xlsx

HEAD = """{% block head %}
<caption>Results of {{ test }}</caption>
<th>Result</th><th under="By {{ test }}">Positive</th><th under="By {{ test }}">Negative</th><th>Share</th>
<p>A remark.</p>
{% endblock %}"""
PAGE = "{% import 'macros.html' as show %}{{ show.table(table) }}"
TEMPLATES = Templates({"wording/summary.html": HEAD, "sections/title.html": PAGE})
NAME = 'A "<th>&</th>'


@pytest.fixture
def table():
    say = Wording(TEMPLATES, ["wording/summary.html", "wording/common.html"], {})
    found = Table.headed(say.head("head", test=NAME), say, 0.95)
    found.start_group("Fresh")
    found.add(
        Cell("Site 1", note="Thawed once."), 44, Cell("7", note="Two were retested."), Record("a", "ppv", estimate=0.5)
    )
    found.add("Total", 44, 7, None, total=True)
    found.number = 1
    return found


def test_a_users_text_cannot_add_to_the_head(table):
    assert table.caption == f"Results of {NAME}"
    assert table.spanners == [(None, 1), (f"By {NAME}", 2), (None, 1)]


def test_the_page_shows_spanners_groups_totals_and_notes(table):
    page = TEMPLATES.render("sections/title.html", {"table": table})
    assert re.search(r'<th scope="colgroup" colspan="2">By A &#34;&lt;th&gt;', page)
    assert '<th scope="rowgroup" colspan="4"><span>Fresh</span></th>' in page
    assert '<tr class="total inset"><th scope="row" class="words">Total</th>' in page
    assert re.findall(r"([^>]*)<sup>(\w)</sup>([^<]*)", page) == [
        ("Site 1", "a", ""),
        ("7", "b", ""),
        ("", "a", "&nbsp;Thawed once. "),
        ("", "b", "&nbsp;Two were retested."),
    ]


def test_the_workbook_names_a_column_with_its_spanner(table):
    study = SimpleNamespace(title="A study", date=None)
    document = SimpleNamespace(tables=[table], spec=SimpleNamespace(study=study), results=SimpleNamespace(records=[]))
    rows = list(openpyxl.load_workbook(io.BytesIO(to_xlsx(document)))["Table 1"].iter_rows(values_only=True))
    assert rows[2] == ("Result", f"By {NAME}: Positive", f"By {NAME}: Negative", "Share")


def test_widths_fill_the_line_and_follow_the_content(table):
    before = table.grid.widths
    table.add("A stub with a good many more words than any other, and then some more of them", 1, 1, None)
    assert sum(before) == pytest.approx(100, abs=0.05)
    assert table.grid.widths[0] > 1.2 * before[0]


def estimates(columns, labels=("Site 1", "Site 2"), counts=False):
    say = Wording(TEMPLATES, ["wording/common.html"], {})
    found = Table("Results", [Column("Site"), *(Column(f"Test {one}") for one in range(columns))], [], say, 0.95)
    found.has_counts = counts
    shares = [(1044, 1051, 0.986, 0.997), (7, 168, 0.02, 0.084)]
    for label, (hits, total, lower, upper) in zip(labels, shares, strict=True):
        limits = {"lower": lower, "upper": upper, "confidence": 0.95, "sides": 2}
        found.add(
            label, *[Record("a", "ppv", estimate=hits / total, numerator=hits, denominator=total, **limits)] * columns
        )
    return found.grid


def test_count_percent_and_interval_have_columns_of_their_own():
    grid = estimates(2)
    assert [(one.text, one.span) for one in grid.spanners] == [("", 1), ("Test 0", 3), ("Test 1", 3)]
    assert [one.text for one in grid.headers[:4]] == ["Site", "n/N", "%", "95% CI"]
    assert [one.text for one in grid.lines[1].slots[:4]] == ["Site 2", "7/168", "4.2%", "2.0 to 8.4"]


def test_figures_are_aligned_on_their_stroke_and_their_to():
    """A digit of the typeface is 0.497 em wide, and a comma 0.249."""
    long, short = (line.slots for line in estimates(1).lines)
    assert [one.pad for one in long[1:]] == [0, 0, 0]
    assert [one.pad for one in short[1:]] == pytest.approx([0.497 + 0.249, 0, 0.497], abs=0.006)


def test_a_table_too_wide_for_its_parts_spares_its_fractions_or_else_stacks_them():
    assert [one.text for one in estimates(4, counts=True).lines[1].slots[1:3]] == ["4.2%", "2.0 to 8.4"]
    assert estimates(4).lines[1].slots[1].lines == ["7/168, 4.2%", "(2.0 to 8.4)"]
    assert "In parentheses" in estimates(4).legend
