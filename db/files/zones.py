"""Time zones as files name them."""

import re

# CST and IST are left out: each names several zones.
ZONE_OFFSETS = {
    **{"UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "JST": 9, "KST": 9},
    **{"AEST": 10, "AEDT": 11, "EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7},
}
"""Hours ahead of UTC."""

# Publishers write CET for the clock of Central Europe, summer time included.
_CLOCKS = {"CET": "Europe/Brussels", "EET": "Europe/Athens", "WET": "Europe/Lisbon"}
_OFFSET = r"([+-])(\d\d?)(?::?(\d\d))?"
_IN_TEXT = re.compile(rf"(?<![A-Z])(?:(?:UTC|GMT) ?{_OFFSET}|UTC|CET|EET|WET|JST|KST|AEST)(?![A-Z])")


def zone_offset_minutes(label: str) -> int | None:
    """Of Z, +01:00, UTC+9 or CEST. None for a label that gives no one offset."""
    label = label.upper().strip()
    if match := re.fullmatch(rf"(?:UTC|GMT)? ?{_OFFSET}", label):
        return int(f"{match[1]}1") * (60 * int(match[2]) + int(match[3] or 0))
    hours = 0 if label == "Z" else ZONE_OFFSETS.get(label)
    return None if hours is None else 60 * hours


def zone_named(text: str) -> tuple[int, str | None] | None:
    """The minutes by which a header's zone is ahead of UTC in winter, and its name if it has summer time."""
    match = _IN_TEXT.search(text.upper().replace("−", "-"))
    return (zone_offset_minutes(match[0]) or 0, _CLOCKS.get(match[0])) if match else None
