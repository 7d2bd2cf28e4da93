"""The spec on the disk, which is the workbench's only state."""

import codecs
import os
import secrets
import shutil
from pathlib import Path

from fourfold.common import limits
from fourfold.common.text import quote
from fourfold.errors import refusal
from fourfold.runs import disk
from fourfold.sources.inputs import printable, read_file
from fourfold.spec.load import decode_text


class OutOfStepError(Exception):
    """The change was made to an earlier state of the spec than that on the disk."""


def is_spec(path: Path) -> bool:
    return path.suffix.lower() == ".toml"


class SpecFile:
    def __init__(self, path: Path) -> None:
        self.path, self.name = path, printable(path.name)
        # A link is followed once, so that it cannot later be turned on another file.
        self._target, self._content, self.text = path.resolve(), b"", ""
        if not is_spec(self._target):
            raise refusal(self.name, f"this is a link to {quote(self._target.name)}", "Open a .toml file.")
        self.reload()

    def _on_disk(self) -> bytes:
        if self.path.resolve() != self._target:
            raise refusal(self.name, "this has become a link to another file", "Stop the workbench, and open it again.")
        return read_file(self._target, self.name, limits.SPEC_BYTES)

    def reload(self) -> bool:
        """Whether it had changed."""
        if (content := self._on_disk()) == self._content:
            return False
        self._content, self.text = content, decode_text(content, self.name)
        return True

    def _encoded(self, text: str) -> bytes:
        """With the line ends and the byte-order mark that Notepad may have given it."""
        mark = codecs.BOM_UTF8 if self._content.startswith(codecs.BOM_UTF8) else b""
        return mark + text.replace("\n", "\r\n" if b"\r" in self._content else "\n").encode(errors="replace")

    def save(self, text: str) -> None:
        """All or nothing, and never over a change that was made elsewhere."""
        content, target = self._encoded(text), self._target
        if len(content) > limits.SPEC_BYTES:
            raise refusal(self.name, f"it would be over the limit of {limits.SPEC_BYTES // 2**20} MB", "Shorten it.")
        text, aside = decode_text(content, self.name), target.with_name(f".fourfold-{secrets.token_hex(8)}")
        if target.exists() and not os.access(target, os.W_OK):
            raise refusal(self.name, "the file is read-only", "Allow writing to it, or open a copy.")
        with disk.writing_to(target.parent):
            try:
                disk.write_file(aside, content)
                if self._on_disk() != self._content:
                    raise OutOfStepError
                shutil.copymode(target, aside)
                disk.replace_file(aside, target)
            finally:
                aside.unlink(missing_ok=True)
        self._content, self.text = content, text
