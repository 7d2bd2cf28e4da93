"""The one command that installs Pango on this system."""

import shutil
import sys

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


def advice() -> str:
    return (
        "The PDF needs the Pango library, which is not on this machine. "
        f"Install it with:\n\n    {install_command()}\n\n"
        "Everything else works without it: add --format html,json,xlsx."
    )
