"""Who sent a file, as the names in Moodle's and Canvas's downloads tell.

A student chooses the end of such a name and the platform its start, so only the start is read.
"""

import re
from dataclasses import dataclass
from functools import lru_cache

from riskcalc.course.tables.classlist import CANVAS, MOODLE

#: "Full name_8801_assignsubmission_file", a folder or a prefix. Moodle leaves no _ in the name.
_MOODLE = r"_(?P<number>[0-9]+)_assignsubmission_[a-z0-9]+(?P<end>_|$)(?P<file>.*)"
MOODLE_NAME = re.compile(r"(?P<name>[^_]*)" + _MOODLE, re.DOTALL)
ALTERED_MOODLE_NAME = re.compile(r"(?P<name>.*?)" + _MOODLE, re.DOTALL)  # a site adds a field
#: "lastfirst_LATE_4101_777_work.ipynb": the first two fields of digits are the user and the file.
CANVAS_NAME = re.compile(
    r"(?P<name>(?:(?![0-9]+_)[^_ ]*_)+?)(?P<late>(?i:late)_)?"
    r"(?P<number>[0-9]+|(?<=anon_)(?![0-9]+_)[A-Za-z0-9]{5})_"
    r"(?:(?P<attachment>[0-9]+)_|(?=(?:text|link)\.html$))(?P<file>.*)",
    re.DOTALL,
)


@dataclass(frozen=True)
class Account:
    """A person, as a platform's download or export shows them."""

    platform: str
    number: str
    name: str
    ids: tuple[str, ...] = ()

    def __str__(self) -> str:
        return f"{self.name or 'participant'} ({self.platform} number {self.number})"


@dataclass(frozen=True)
class Sender:
    """What a file's name says of its upload."""

    account: Account
    reply: str  # how the name of a file that goes back to them must start; empty if none can
    late: bool = False


def moodle_reply(account: Account, end: str = "_") -> str:
    """Return the start of a name that Moodle's importer of feedback files gives to `account`."""
    # The importer splits at each _, and skips a name that starts with a dot or a tilde.
    name = " ".join(re.sub(r"[^\w ',.()-]|_|\.\.+", " ", account.name).split()).lstrip(". -")
    return f"{name[:100] or 'Participant'}_{account.number}_assignsubmission_file{end}"


def _moodle(pattern: re.Pattern[str], parts: list[str]) -> Sender | None:
    for depth, part in enumerate(parts, 1):
        if match := pattern.fullmatch(part):
            account = Account(MOODLE, match["number"], match["name"].replace("_", " "))
            in_folder = depth < len(parts) and not match["file"]
            return Sender(account, moodle_reply(account, match["end"] + "/" if in_folder else "_"))
    return None


def _canvas(parts: list[str]) -> Sender | None:
    for part in reversed(parts):
        if match := CANVAS_NAME.fullmatch(part):
            anonymous = not match["number"].isdigit()
            name = "" if anonymous else match["name"].replace("_", " ").strip()
            start = re.sub(r"[^\w-]", "", part[: match.start("file")])
            late = bool(match["late"]) or start.startswith("LATE_")
            reply = start if match["attachment"] else ""
            return Sender(Account(CANVAS, match["number"], name), reply, late)
    return None


@lru_cache(maxsize=4096)  # marking asks several times about each file
def sender(path: str) -> Sender | None:
    """Return who uploaded the file at `path` in a download, if its name says."""
    parts = path.split("/")
    return _moodle(MOODLE_NAME, parts) or _canvas(parts) or _moodle(ALTERED_MOODLE_NAME, parts)
