"""What to do when the machine lacks Pango, or a font."""

import shutil
import sys
from collections.abc import Sequence

_COMMANDS = {
    "apt-get": "sudo apt-get install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0",
    "dnf": "sudo dnf install pango",
    "zypper": "sudo zypper install libpango-1_0-0",
    "apk": "sudo apk add pango",
    "pacman": "sudo pacman -S pango",
}


def install_command(platform: str = sys.platform) -> str:
    if platform == "darwin":
        return "brew install pango"
    if platform == "win32":
        return "pacman -S mingw-w64-x86_64-pango   (in the shell of MSYS2, from msys2.org)"
    known = (command for manager, command in _COMMANDS.items() if shutil.which(manager))
    return next(known, "your system's package manager, as the package pango")


def advice(reason: str, platform: str = sys.platform) -> str:
    """`reason` is the loader's own."""
    lines = [
        f"WeasyPrint does not load: {' '.join(reason.split())}",
        f"It needs the Pango library. Install that with:\n\n    {install_command(platform)}",
    ]
    if platform == "darwin":
        lines.append(
            "If Pango is installed, tell Python where it is:\n\n"
            '    export DYLD_FALLBACK_LIBRARY_PATH="$(brew --prefix)/lib"'
        )
    return "\n\n".join([*lines, "Or use --pdf-engine typst, which needs nothing else."])


def no_font_for(points: Sequence[str], consequence: str) -> str:
    found = f"No font on this machine has the character {', '.join(points[:12])}"
    return f"{found}, {consequence}. Install a font that has it, or change the text."
