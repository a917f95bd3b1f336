"""Drafting the mapping of a database or a register."""

import contextlib
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from ...db.connectors.database import PASSWORD_ENV, parse_url, server_at
from ...db.connectors.drafting.guess import Guessed, guess_mapping, likeliest_register, other_registers
from ...db.connectors.drafting.layouts import layouts
from ...db.connectors.drafting.ready import fitting_table, ready_mappings, ready_text
from ...db.connectors.drafting.survey import Candidate, survey
from ...db.connectors.drafting.text import draft_text
from ...db.connectors.drafting.vocabulary import currencies
from ...db.connectors.mapping import UNDECIDED, Place, Source
from ...db.connectors.mapping_file import read_mapping
from ...db.connectors.readers import Reader
from ...db.connectors.synced import synced_study
from ...db.files.cells import FLAGS
from ...db.files.write import refuse_existing, write_bytes
from ...db.store.address import without_secrets
from ...model.addresses import is_address, may_hold_password
from ...model.collector import without_collections
from ...model.errors import Fault, InputError
from ...model.names import quoted, suggest
from ...model.phrases import first_few
from ...model.results import Result
from ..studies import PathLike
from .results import SourceSummary, summarize_source

_SQLITE_SIGNATURE = b"SQLite format 3\0"
_NO_READY = "none"
_MOST_NAMED = 15


@dataclass(frozen=True)
class DraftedMapping(Result):
    """A mapping that was written, and how a trial of it went."""

    path: Path
    ready: str | None
    """The ready mapping that fitted, if one did."""
    columns: dict[str, dict[str, str]]
    """Section → the study's column → where it is read. Empty while there are questions."""
    questions: tuple[Fault, ...]
    """What must be settled, in the mapping or the source, before a sync."""
    summary: SourceSummary | None
    notes: tuple[str, ...]


def connect(
    source: PathLike,
    output: PathLike = "mapping.toml",
    *,
    table: str | None = None,
    query: str | None = None,
    sheet: str | None = None,
    name: str | None = None,
    currency: str | None = None,
    usd_rate: float | None = None,
    ready: str | None = None,
    password_env: str | None = None,
    encoding: str | None = None,
    overwrite: bool = False,
) -> DraftedMapping:
    """Inspect an asset database or a register, and write a mapping for `sync`.

    Args:
        source: A database URL, or a SQLite, CSV or Excel file.
        output: The TOML file to write.
        table, query, sheet: Where the machines are: a table or view, a SELECT, or a sheet. Default: the likeliest.
        name: Of the source, and by default of its study.
        currency: Of the source's money.
        usd_rate: Units of that currency to the US dollar, for the built-in defaults.
        ready: "dukes", "eia-860", "japan-units", "kraftwerksliste", "maximo", "powerplantmatching", "rts-gmlc", "wri"
            or "none". Default: the ready mapping that fits.
        password_env: The variable that holds the password. Default: GRIDFOLIO_SOURCE_PASSWORD.
        encoding: Of text files that are not Unicode, such as cp1250.
        overwrite: Replace a mapping that is there.

    Returns:
        What the mapping reads, and any questions to settle first.
    """
    path = Path(output)
    if any(map(may_hold_password, (os.fspath(output), name or ""))):
        raise InputError(Fault("The mapping's file or name looks like an address", "Give that as the source."))
    refuse_existing([] if overwrite else [path])
    place, notes = Place.model_construct(table=table, query=query, sheet=sheet), list[str]()
    with _opened(os.fspath(source), path.parent, password_env, encoding, notes) as (reader, keys, stem):
        _check_request(reader, place, source, path)
        candidates = survey(reader, place)
        if not candidates:
            raise InputError(Fault("There is no table here", "Check the source.", reader.address or keys.get("file")))
        chosen = bool(table or query or sheet)
        given = {key: value for key, value in (("name", name), ("currency", currency), ("usd_rate", usd_rate)) if value}
        fitted, register = _ready_fit(ready, candidates[:1] if chosen else candidates, currency)
        register = register or (candidates[0] if chosen else likeliest_register(candidates, reader))
        if not (chosen or fitted) and (others := other_registers(register, candidates)):
            notes.append(f"Only {register.name} is read, though these look like registers too: {first_few(others)}.")
        if fitted in ready_mappings():
            text = ready_text(fitted or "", given, keys, register, reader)
        else:
            guessed = guess_mapping(reader, register, candidates, fitted)
            top = {"name": stem, "currency": _currency(guessed, currency, notes)} | given
            if not fitted and (unused := guessed.unused):
                notes.append(f"Columns not used: {first_few(unused, _MOST_NAMED)}. Add any that matter to the mapping.")
            text = draft_text(top, keys, guessed, partial(_seen_from, path.parent))
    write_bytes(path, text.encode())
    return _tried(path, fitted, notes)


def _currency(guessed: Guessed, stated: str | None, notes: list[str]) -> str:
    named = currencies(header for section in guessed.sections.values() for header in section.used)
    if not (named or stated):
        notes.append("No column names a currency, so the mapping says USD. Change it if that is wrong.")
    return min(named) if len(named) == 1 else UNDECIDED if named else "USD"


@contextlib.contextmanager
def _opened(
    source: str, folder: Path, password_env: str | None, encoding: str | None, notes: list[str]
) -> Iterator[tuple[Reader, dict[str, Any], str]]:
    """The source, its keys in a mapping that lies in `folder`, and a name for it."""
    if not is_address(source) and not _is_sqlite_file(source):
        keys = {"file": _seen_from(folder, source)} | ({"encoding": encoding} if encoding else {})
        yield Reader(Source(file=source, encoding=encoding), options=FLAGS), keys, Path(source).stem
        return
    url = parse_url(source) if is_address(source) else parse_url("sqlite://").set(database=source)
    server, safe = server_at(url, password_env), without_secrets(url)
    if url.get_backend_name() == "sqlite":
        keys = {"url": f"sqlite:///{_seen_from(folder, url.database or '')}"}
    else:
        keys = {"url": safe.render_as_string()} | ({"password_env": password_env} if password_env else {})
    if url.query != safe.query:
        keys = {"url_env": "GRIDFOLIO_SOURCE_URL"}
        notes.append("The URL holds a secret, so it is not written. Put it in GRIDFOLIO_SOURCE_URL before a sync.")
    elif url.password:
        notes.append(f"The password is not written. Put it in {password_env or PASSWORD_ENV} before a sync.")
    with server.reading() as connection:
        yield Reader(Source(), Path(), connection, server.address), keys, Path(url.database or "assets").stem


def _is_sqlite_file(path: str) -> bool:
    with contextlib.suppress(OSError, ValueError), Path(path).open("rb") as file:
        return file.read(len(_SQLITE_SIGNATURE)) == _SQLITE_SIGNATURE
    return False


def _seen_from(folder: Path, file: str) -> str:
    """A path as the mapping holds it: relative to the mapping, unless it was given in full."""
    path = Path(file).expanduser()
    if path.is_absolute():
        return path.as_posix()
    try:
        relative = Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # On another drive or share.
        return path.resolve().as_posix()
    return f"./{relative}" if "@" in relative else relative  # Or it could pass for USER/PASSWORD@HOST.


def _check_request(reader: Reader, place: Place, source: PathLike, output: Path) -> None:
    if (place.table or place.query) if reader.connection is None else (place.sheet or (place.table and place.query)):
        remedy = "Use --sheet for a workbook, and one of --table and --query for a database."
        raise InputError(Fault("The options do not fit this source", remedy))
    if output.suffix.lower() != ".toml" or (os.path.isfile(source) and output.exists() and output.samefile(source)):  # noqa: PTH113
        raise InputError(Fault("A mapping is written to a .toml file of its own", "Choose another --output."))


def _ready_fit(
    wanted: str | None, candidates: Sequence[Candidate], currency: str | None
) -> tuple[str | None, Candidate | None]:
    """The ready mapping that fits, and the table that it fits."""
    mappings = ready_mappings()
    fitters = {name: partial(fitting_table, mapping) for name, mapping in mappings.items()}
    finders = fitters | {name: layout.fitting_table for name, layout in layouts().items()}
    if wanted not in (None, _NO_READY, *finders):
        raise InputError(
            Fault(f"There is no ready mapping {quoted(wanted)}", suggest(wanted or "", [*finders, _NO_READY]))
        )
    for name, find in finders.items():
        if wanted in (None, name) and (table := find(candidates)):
            if (mapping := mappings.get(name)) and mapping.fuels and currency not in (None, mapping.currency):
                raise InputError(Fault(f"The prices of {name} are in {mapping.currency}", "Leave out --currency."))
            return name, table
    if wanted in finders:
        raise InputError(Fault(f"No table has the columns that {wanted} reads", "Leave out --ready to get a draft."))
    return None, None


def _tried(path: Path, ready: str | None, notes: list[str]) -> DraftedMapping:
    try:
        mapping = read_mapping(path)
        with without_collections():
            trial = synced_study(mapping, None, mapping.keys.name)
    except InputError as error:
        return DraftedMapping(path, ready, {}, error.faults, None, tuple(notes))
    columns = {section: feed.read_from for section, feed in trial.offer.feeds.items()}
    return DraftedMapping(path, ready, columns, (), summarize_source(trial.offer), (*notes, *trial.offer.notes))
