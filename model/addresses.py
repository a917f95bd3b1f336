"""Telling a database's address from a name or a path, so that a password typed in the wrong place is never echoed."""

import re
from os.path import lexists

HIDDEN = "(address not shown)"

_SECRET_KEY = r"(?:passw(?:or)?d|pwd|(?<![a-z])(?:pass|pw)|passphrase|secret|token|credentials?|(?:api|access)_?key)"
# As in ODBC, JDBC and libpq: Server=HOST;PWD=X.
_STATED_SECRET = re.compile(rf"{_SECRET_KEY}(?:\s*=|%3d|['\"]\s*:)", re.IGNORECASE)
_KEYWORDS = re.compile(r"(?:^|[;\s])(?:server|host|dsn|driver|data source|dbname|uid)\s*=", re.IGNORECASE)
_SIGN_IN = (
    r"[^\s\\]{2}:(?!\s|//)[^@]*@"  # USER:X@HOST; one letter before the colon is a drive
    r"|://[^@:/]*[:/][^@]*@"  # SCHEME://USER:X@HOST
    r"|\w\w:/+[^/\s\[:@]*:(?!\d+(?:[/?,\s]|$))"  # The same without its host
)
_ORACLE_SIGN_IN = r"\s*[\w#$\[\]\"][^/\\\s:]*/.+@"  # USER/X@HOST
_FILE_ENDING = r"\.(?:db|sqlite3?|csv|tsv|txt|xls[xm]?|toml|json|html|zip)(?:$|, )"


def is_address(text: str) -> bool:
    """Whether the text is meant as a database's address, well formed or not, rather than as a path."""
    return "://" in text or may_hold_password(text) or (bool(_KEYWORDS.search(text)) and not lexists(text))


def states_secret(text: str) -> bool:
    """Whether the text has a key such as `password=`."""
    return _STATED_SECRET.search(text) is not None


def may_hold_password(text: str) -> bool:
    """By its form. A path such as data/me@corp/units.csv has that form too, so the disk decides."""
    if states_secret(text):
        return True
    if re.search(_SIGN_IN, text):
        return not lexists(text)
    if not re.match(_ORACLE_SIGN_IN, text):
        return False
    first, *rest = text.split("/")
    is_path = lexists(first) and (re.search(_FILE_ENDING, text, re.IGNORECASE) or lexists(f"{first}/{rest[0]}"))
    return not (is_path or lexists(text))


def shown(text: str) -> str:
    """A name, path or address as a message may show it. Where there may be a password, any part may be it."""
    return HIDDEN if may_hold_password(text) else text


def without_addresses(message: str) -> str:
    """A sentence without those of its words that may hold a password."""
    if not re.search(r"[=@]|:/", message):
        return message
    return re.sub(r"\S+", lambda word: HIDDEN if shows_password(word[0]) else word[0], message)


def shows_password(word: str) -> bool:
    """Unlike a bare `password=`, or the pattern SCHEME://USER@HOST:PORT that remedies show."""
    return bool(re.search(rf"{_SECRET_KEY}=[^\s*]|\w\w:/+[^/@]*:[^@]*@", word, re.IGNORECASE))
