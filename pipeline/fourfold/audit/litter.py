"""What desktops, office programs and drives leave in any folder that they open. None of it says anything of a run."""

from fnmatch import fnmatchcase

from fourfold.runs.locks import LOCK_FILE

_MACOS = (".ds_store", "._*", "icon\r", ".localized", ".trashes", ".spotlight-v100", ".fseventsd", ".temporaryitems")
_WINDOWS = ("thumbs.db", "ehthumbs.db", "desktop.ini", "$recycle.bin", "system volume information")
_LINUX = (".directory", "lost+found")
_LOCKS = ("~$*", ".~lock.*#", LOCK_FILE)


def is_litter(name: str) -> bool:
    return any(fnmatchcase(name.lower(), pattern) for pattern in (*_MACOS, *_WINDOWS, *_LINUX, *_LOCKS))
