"""`verification`, where the known-answer studies do not reach. Expected values are worked by hand unless said."""

import pytest

from support import (
    BINARY,
    analysis,
    refusal,
    spec,
)


@pytest.mark.parametrize("kind", [analysis("verification"), analysis("prevalence", "performance = 'main'")])
def test_counting_indeterminates_as_wrong_needs_every_reference(tmp_path, kind):
    assert "subjects with no reference" in refusal(
        tmp_path, spec(BINARY + "indeterminate = 2\nindeterminate_as = 'wrong'\n" + kind)
    )
