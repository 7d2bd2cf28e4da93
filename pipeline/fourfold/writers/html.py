"""The document as one self-contained page: its drawings are put in the places kept for them."""

import re
from collections.abc import Mapping

from fourfold.report.templating import data_url

_IMAGE = re.compile(r'<img src="drawing:(\d+)" alt="([^"]*)">')


def with_whole_p_values(page: str) -> str:
    return re.sub(r"(?<=[( ])p (=|&lt;|&gt;) (?=[01]\.)", "p\xa0\\1\xa0", page)


def for_screen(page: str, drawings: Mapping[int, str]) -> str:
    """The drawings are inline, so that their text can be searched."""

    def inline(image: re.Match[str]) -> str:
        return f'<div class="scroll" tabindex="0" role="img" aria-label="{image[2]}">{drawings[int(image[1])]}</div>'

    return _IMAGE.sub(inline, with_whole_p_values(page))


def for_print(page: str, drawings: Mapping[int, str]) -> str:
    def embedded(image: re.Match[str]) -> str:
        return f'<img src="{data_url(drawings[int(image[1])].encode(), "image/svg+xml")}" alt="{image[2]}">'

    return _IMAGE.sub(embedded, with_whole_p_values(page))
