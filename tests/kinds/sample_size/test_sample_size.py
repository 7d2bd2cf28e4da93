"""`sample_size`, where the known-answer studies do not reach. Expected values are worked by hand unless said."""

from support import (
    TITLE,
    analysis,
    refusal,
)


def test_an_unreachable_sample_size_is_refused(tmp_path):
    assert "no study of up to" in refusal(
        tmp_path, TITLE + analysis("sample_size", "aim = 'power'\nbound = 0.9\nexpected = 0.9001\npower = 0.9")
    )
