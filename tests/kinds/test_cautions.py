"""How cautions read when a count is 0 or 1. The counts are those of the rows shown."""

import pytest

from support import results, spec

NONE_POSITIVE = "There are no reference-positive subjects, so nothing that needs them is estimated."


@pytest.mark.parametrize(
    ("rows", "code", "start"),
    [
        ("0,0,40\n", "small-group", NONE_POSITIVE),
        ("0,0,5\n", "small-group", f"{NONE_POSITIVE} With only 5 reference-negative subjects, estimates"),
        ("1,1,1\n0,0,40\n", "small-group", "With only one reference-positive subject, estimates"),
        ("1,1,2\n0,0,2\n1,,1\n", "many-missing", "1 of 5 eligible subjects has no usable"),
        ("1,1,2\n0,0,2\n1,,2\n", "many-missing", "2 of 6 eligible subjects have no usable"),
        ("1,1,20\n0,0,20\n,,1\n", "no-results", "One subject has no result at all"),
        ("1,1,20\n1,0,10\n0,,20\n", "partial-verification", "For x, 30 of 30 positive results and none of 20 negative"),
    ],
)
def test_a_count_of_none_or_one_is_put_in_words_that_fit_it(tmp_path, rows, code, start):
    found = results(tmp_path, spec(dataset='count = "n"'), "x,truth,n\n" + rows)
    assert next(one["message"] for one in found["warnings"] if one["code"] == code).startswith(start)
