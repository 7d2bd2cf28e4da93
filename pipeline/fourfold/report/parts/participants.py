"""Who was studied: the flow diagram, the baseline table and the cross-table."""

from collections.abc import Collection, Mapping, Sequence
from functools import partial

from fourfold.report import formatting
from fourfold.report.drawing import flow as flow_drawing
from fourfold.report.model.cell import BLANK, NOTHING, Cell, share_cell
from fourfold.report.model.figure import Figure
from fourfold.report.model.shapes import Branch, Stage
from fourfold.report.model.table import Table
from fourfold.report.parts import accounting, references
from fourfold.report.view import Study
from fourfold.results.cohort_summary import INTERVAL, Characteristic, CohortFlow, DatasetSummary

Line = tuple[str, int]
_MOST_REASONS, _MOST_CROSS_TABLES = 6, 4
# The branches of the flow diagram, and the results in each.
_BRANCHES = {
    "index_positive": ["positive"],
    "index_negative": ["negative"],
    "index_measured": ["measured"],
    "inconclusive": ["indeterminate", "invalid"],
}


def _words(study: Study) -> dict[str, str]:
    return study.wording("participants").terms("terms")


def _if_any(*lines: Line) -> list[Line]:
    return [(text, count) for text, count in lines if count]


def _excluded(words: Mapping[str, str], reasons: Mapping[str, int]) -> list[Line]:
    lines = _if_any(*reasons.items())
    if len(lines) > _MOST_REASONS:
        others = sum(count for _, count in lines[_MOST_REASONS - 1 :])
        lines = [*lines[: _MOST_REASONS - 1], (words["other_reasons"], others)]
    return _if_any((words["excluded"], sum(reasons.values())), *lines)


def _branch(words: Mapping[str, str], heading: str, rows: Mapping[str, Mapping[str, int]]) -> Branch:
    def count(*references: str) -> int:
        return sum(row.get(reference, 0) for row in rows.values() for reference in references)

    totals = {result: sum(row.values()) for result, row in rows.items()}
    top = [(heading, sum(totals.values()))]
    top += [(words[result], total) for result, total in totals.items() if result in _BRANCHES["inconclusive"]]
    bottom = _if_any(
        (words["verified"], sum(totals.values()) - count("missing")),
        (words["present"], count("positive")),
        (words["absent"], count("negative")),
        (words["inconclusive"], count("indeterminate", "invalid")),
    )
    return Branch(top, _if_any((words["unverified"], count("missing"))), bottom)


def flow_layout(study: Study, flow: CohortFlow, test: str) -> tuple[list[Stage], list[Branch]]:
    """Every number is a sum over the one cross-table, so the boxes add up."""
    words, table, stages, branches = _words(study), flow.cross_tables[test], [], []
    untested = sum(table.get("missing", {}).values())
    if excluded := _excluded(words, accounting.exclusions(flow)):
        stages.append(Stage((words["candidates"], flow.eligible + excluded[0][1]), excluded))
    stages.append(Stage((words["eligible"], flow.eligible), _if_any((words["untested"], untested))))
    if untested:
        stages.append(Stage((words["tested"], flow.eligible - untested)))
    for branch, results in _BRANCHES.items():
        if rows := {result: table[result] for result in results if result in table}:
            branches.append(_branch(words, words[branch], rows))
    return stages, branches


def flow_figures(study: Study, dataset: str) -> list[Figure]:
    """For the tests that the spec asks for, or else the first."""
    say, figures = study.wording("participants"), []
    flows = [flow for flow in study.flows_by_reference(dataset) if flow.reference is not None]
    possible = [(flow, test) for flow in flows for test in flow.cross_tables]
    asked_for = [pair for test in study.spec.report.flow_diagrams for pair in possible if pair[1] == test]
    for flow, test in asked_for or possible[:1]:
        stages, branches = flow_layout(study.of_reference(flow.against), flow, test)
        lines = [line for stage in stages for line in (stage.line, *stage.leaving[:1])]
        lines += [branch.top[0] for branch in branches]
        name = study.test_in_text(test) + study.against(test, flow.against)
        others = [pair for pair in possible if pair not in (asked_for or possible[:1])]
        is_shared = all(flow_layout(study, *pair)[0] == stages for pair in others)
        explanation = say("flow_explanation", others=len(others), is_shared=is_shared)
        draw = partial(flow_drawing.draw, stages, branches)
        figures.append(
            Figure(say("flow_caption", test=name, flow=flow), explanation, say("flow_alt", lines=lines), draw)
        )
    return figures


def flow_sentence(study: Study, flow: CohortFlow, *, with_reasons: bool = False) -> str:
    positive, negative = ((flow.reference or {}).get(side, 0) for side in ("positive", "negative"))
    parts = study.flows_by_reference(flow.dataset)
    if len({(part.read, part.eligible) for part in parts}) > 1:
        read, eligible = ([getattr(part, count) for part in parts] for count in ("read", "eligible"))
        return study.wording("participants")("uneven_subjects", flow=flow, read=read, eligible=eligible)
    own, reasons = (
        study.of_reference(flow.against) if flow.reference is not None else study,
        accounting.exclusions(flow),
    )
    return own.wording("participants")(
        "subjects",
        flow=flow,
        targets=len({part.target for part in parts if part.target}),
        excluded=sum(reasons.values()),
        reasons=reasons if with_reasons else {},
        positive=positive,
        negative=negative,
        neither=flow.eligible - positive - negative,
    )


def _quartile_cell(table: Table, one: Characteristic, columns: Sequence[Characteristic]) -> Cell:
    if one.quartiles is None:
        return NOTHING
    if isinstance(one.quartiles[0], str):
        return Cell(table.say("date_range", first=one.quartiles[0], last=one.quartiles[-1]))
    lower, median, upper = map(float, one.quartiles[1:4])
    places = formatting.places_for([float(value) for column in columns for value in (column.quartiles or ())[1:4]])
    text = "{} ({} to {})".format(*(formatting.to_places(value, places) for value in (median, lower, upper)))
    return Cell(text, numbers={"median": median, "lower quartile": lower, "upper quartile": upper})


def _add_characteristic(table: Table, study: Study, columns: Sequence[Characteristic]) -> None:
    """One that only the subjects on one side of the reference have is given for them alone."""
    words, name = _words(study), columns[0].covariate
    covariate = study.spec.covariate(name)
    label = (
        words["interval"]
        if name == INTERVAL
        else formatting.with_its_unit(study.spec.covariate_label(name), covariate.unit)
    )
    having = [one for one in columns if one.among != "all" and one.missing < one.subjects]
    lacking = [one for one in columns if one.among != "all" and one.missing == one.subjects > 0]
    is_one_sided = len(having) == len(lacking) == 1
    shown = having if is_one_sided else columns
    if is_one_sided:
        table.remarks.append(table.say("one_sided_remark", label=label, among=having[0].among))

    def add(stub: str, cells: Sequence[Cell]) -> None:
        own = {one.among: cell for one, cell in zip(shown, cells, strict=True)}
        table.add(stub, *(own.get(one.among, BLANK) for one in columns))

    table.start_group(label)
    if any(one.quartiles for one in shown):
        add(
            words["dates" if covariate.type == "date" else "quartiles"],
            [_quartile_cell(table, one, shown) for one in shown],
        )
    for level in columns[0].levels or ():
        add(level, [share_cell((one.levels or {})[level], one.subjects) for one in shown])
    if any(one.missing for one in shown):
        add(words["no_value"], [share_cell(one.missing, one.subjects) for one in shown])


def baseline_table(study: Study, dataset: DatasetSummary) -> Table:
    say, sizes = study.wording("participants"), {one.among: one.subjects for one in dataset.baseline}
    are_uneven = len({part.eligible for part in study.flows_by_reference(dataset.name)}) > 1
    target = study.flow(dataset.name).target if are_uneven else None
    columns = {among: sizes[among] for among in ("positive", "negative", "all") if among in sizes}
    table = Table.headed(say.head("baseline_table", dataset=dataset.name, sizes=columns, target=target), say)
    for name in dict.fromkeys(one.covariate for one in dataset.baseline):
        found = {one.among: one for one in dataset.baseline if one.covariate == name}
        _add_characteristic(table, study, [found[among] for among in columns])
    return table


def _is_plain(rows: Mapping[str, Mapping[str, int]]) -> bool:
    """Whether its 2×2 table says all that there is to say."""
    return {*rows, *(reference for row in rows.values() for reference in row)} <= {"positive", "negative"}


def _is_all_measured(flow: CohortFlow, test: str) -> bool:
    """Then its table would only repeat the count of subjects."""
    return set(flow.cross_tables[test]) == {"measured"}


def result_tables(
    study: Study, dataset: DatasetSummary, with_fourfolds: Collection[tuple[str, str | None]]
) -> list[Table]:
    """`with_fourfolds` holds each test and reference whose 2×2 table, of all subjects, an analysis gives."""
    flows = study.flows_by_reference(dataset.name)
    if len(of_targets := [flow for flow in flows if flow.target]) < 2:
        of_targets = []
    tables = [references.targets_table(study, of_targets)] if of_targets else []
    for flow in (flow for flow in flows if flow not in of_targets):
        tests = [
            test
            for test, rows in flow.cross_tables.items()
            if (test, flow.against) not in with_fourfolds or not _is_plain(rows)
        ]
        tests = [test for test in tests if not _is_all_measured(flow, test)]
        for some in [[test] for test in tests] if len(tests) <= _MOST_CROSS_TABLES else [tests]:
            tables.append(_cross_table(study.of_reference(flow.against), flow, some))
    return [*tables, references.co_detections_table(study, dataset)]


def _cross_table(study: Study, flow: CohortFlow, tests: Sequence[str]) -> Table:
    say, words = study.wording("participants"), _words(study)
    sides = [study.spec.known_result] if study.spec.known_result else ["positive", "negative"]
    references = [] if flow.reference is None else list(dict.fromkeys([*sides, *flow.reference]))
    table = Table.headed(say.head("cross_table", dataset=flow.dataset, references=references, tests=tests), say)
    for test in tests:
        rows = flow.cross_tables[test]
        if len(tests) > 1:
            table.start_group(study.spec.test_label(test))
        results = list(rows)
        if "positive" in rows or "negative" in rows:
            results = list(dict.fromkeys(["positive", "negative", *rows]))
        for result in results:
            row = rows.get(result, {})
            table.add(words[result], *(row.get(name, 0) for name in references), sum(row.values()))
        if len(results) > 1:
            totals = [(flow.reference or {}).get(name, 0) for name in references]
            table.add(words["everyone"], *totals, flow.eligible, total=True)
    return table
