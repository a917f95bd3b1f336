"""Facts about an interface: their file, and which of them another version breaks.

A line `PATH == VALUE` must stay as it is. A line `PATH :: TYPE | TYPE` gives the types seen at a place in an answer,
where `[]` stands for any item of a list and `.*` for any value under a name of the user's.
"""

from collections import defaultdict
from pathlib import Path

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/python.txt"))

# A figure that happens to be whole may come as an integer, and a plain 0 does not tell which it is.
_ALSO_FITS = {"number": {"integer", "zero"}, "integer": {"zero"}, "zero": {"integer", "number"}}


class Facts:
    def __init__(self):
        self.values, self.types = {}, defaultdict(set)

    @classmethod
    def read(cls, file):
        facts = cls()
        for line in file.read_text("utf-8").splitlines():
            path, is_value, value = line.partition(" == ")
            if is_value:
                facts.values[path] = value
            else:
                path, types = line.split(" :: ")
                facts.types[path] = set(types.split(" | "))
        return facts

    def write(self, file):
        lines = [f"{path} == {value}\n" for path, value in self.values.items()]
        lines += [f"{path} :: {' | '.join(sorted(types))}\n" for path, types in self.types.items()]
        file.write_text("".join(sorted(lines)), "utf-8")

    def broken_by(self, now):
        """A line for each removal and each change. Additions are free."""
        found = [
            f"{path}: was {value}, is {now.values.get(path, 'gone')}"
            for path, value in self.values.items()
            if now.values.get(path) != value
        ]
        for path, types in self.types.items():
            if not _fits(path, types, seen := now.types.get(path, set())):
                found.append(f"{path}: was {' | '.join(sorted(types))}, is {' | '.join(sorted(seen)) or 'gone'}")
        return sorted(found)


def _fits(path, before, now):
    if not now:
        # A list of notes may well be empty. A list of records may not, since their keys would go unchecked.
        return path.endswith(("[]", ".*")) and before == {"text"}
    if before == {"null"}:
        return True
    if now == {"null"}:
        return "null" in before
    return now - {"null"} <= before.union(*(_ALSO_FITS.get(kind, ()) for kind in before))


def assert_kept(name, now):
    """Hold `now` to the file of that name of every release."""
    assert RELEASES
    broken = [f"{release.name}: {line}" for release in RELEASES for line in Facts.read(release / name).broken_by(now)]
    assert not broken, f"{len(broken)} released facts no longer hold:\n" + "\n".join(broken[:200])
