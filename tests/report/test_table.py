"""The table model, and how the writers show each of its parts. Expected values follow from the input."""

import io
import re
from types import SimpleNamespace

import openpyxl
import pytest

from fourfold.report.model.cell import Cell
from fourfold.report.model.table import Table
from fourfold.report.templating import Templates
from fourfold.report.wording import Wording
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
    assert '<th scope="rowgroup" colspan="4">Fresh</th>' in page
    assert '<tr class="total"><th scope="row">Total</th>' in page
    assert re.findall(r"([^>]*)<sup>(\w)</sup>([^<]*)", page) == [
        ("Site 1", "a", ""),
        ("7", "b", ""),
        ("", "a", " Thawed once."),
        ("", "b", " Two were retested."),
    ]


def test_the_workbook_names_a_column_with_its_spanner(table):
    study = SimpleNamespace(title="A study", date=None)
    document = SimpleNamespace(tables=[table], spec=SimpleNamespace(study=study), results=SimpleNamespace(records=[]))
    rows = list(openpyxl.load_workbook(io.BytesIO(to_xlsx(document)))["Table 1"].iter_rows(values_only=True))
    assert rows[2] == ("Result", f"By {NAME}: Positive", f"By {NAME}: Negative", "Share")


def test_widths_fill_the_line_and_follow_the_content(table):
    before = table.column_widths
    table.add("A stub with a good many more words than any other", 1, 1, None)
    assert sum(before) == pytest.approx(100, abs=0.05)
    assert table.column_widths[0] > 1.5 * before[0]
