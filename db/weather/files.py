"""Open a weather file, folder or zip archive, and hand each table to the reader of its format."""

import io
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path

from ...model.errors import Fault, InputError
from ...model.names import normal_name
from ..files.cells import FLAGS, Grid
from ..files.grid import grid_of, read_grid
from ..files.text import read_bytes
from . import generic, jma, satellites, services
from .readings import Contents, Layout

MOST_UNPACKED_BYTES = 200_000_000
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".zip")
_HEADER_WORDS = (*jma.HEADER_WORDS, *services.HEADER_WORDS, *satellites.HEADER_WORDS, *generic.HEADER_WORDS)


def read_source(path: Path, layout: Layout, station: str | None = None) -> Contents:
    """A file or all tables in a folder. `station` names the one station that they hold."""
    contents = Contents()
    for file in _files_in(path) if path.is_dir() else [path]:
        for grid in _grids(file, layout):
            contents.extend(_read_grid(grid, layout))
        _add_dwd_latitudes(contents, file)
    return contents if station is None else _renamed(contents, station, path)


def _files_in(folder: Path) -> list[Path]:
    files = [file for file in sorted(folder.iterdir()) if _is_table(file.name)]
    if not files:
        raise InputError(Fault("The folder holds no table", f"Add {', '.join(_TABLE_SUFFIXES)} files.", str(folder)))
    return files


def _is_table(name: str) -> bool:
    """DWD's archives describe their instruments in files of their own, of which only the geography is of use."""
    name = name.rsplit("/", 1)[-1].lower()
    describes = name.startswith("metadaten_") and not name.startswith("metadaten_geographie")
    return name.endswith(_TABLE_SUFFIXES) and not name.startswith((".", "~$")) and not describes


def _grids(file: Path, layout: Layout) -> list[Grid]:
    if file.name.lower().startswith("metadaten_") and not _is_table(file.name):
        return []
    columns = [*_HEADER_WORDS, *filter(None, [layout.date_column, layout.irradiation_column, layout.sunshine_column])]
    tables = _unpack(file) if file.suffix.lower() == ".zip" else [(str(file), read_bytes(file))]
    return [
        grid_of(data, name, sheet=layout.sheet, encoding=layout.encoding, columns=columns, options=FLAGS)
        for name, data in tables
    ]


def _unpack(file: Path) -> list[tuple[str, bytes]]:
    try:
        with zipfile.ZipFile(io.BytesIO(read_bytes(file, str(file)))) as archive:
            members = [member for member in archive.infolist() if _is_table(member.filename)]
            if sum(member.file_size for member in members) > MOST_UNPACKED_BYTES:
                problem = f"The archive unpacks to over {MOST_UNPACKED_BYTES // 10**6} MB"
                raise InputError(Fault(problem, "Unpack it, and give only the daily files.", str(file)))
            return [(f"{file}/{member.filename}", archive.read(member)) for member in members]
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError):
        raise InputError(Fault("The archive cannot be unpacked", "Download it again.", str(file))) from None


def _read_grid(grid: Grid, layout: Layout) -> Contents:
    if (elements := jma.element_row(grid)) is not None and (contents := jma.read_jma(grid, elements, layout)):
        return contents
    if contents := satellites.read_satellite(grid, layout):
        return contents
    if layout.irradiation_column or layout.sunshine_column:
        return generic.read_generic(grid, layout)
    for row in grid.rows[:200]:
        names = set(map(normal_name, row))
        if "geogrbreite" in names:
            return services.read_dwd_geography(grid)
        if "messdatum" in names:
            return services.read_dwd(grid, layout)
        if "yyyymmdd" in names and names & {"stn", "q", "sq"}:
            return services.read_knmi(grid, layout)
    return generic.read_generic(grid, layout)


def _add_dwd_latitudes(contents: Contents, file: Path) -> None:
    """DWD keeps a station's position in a file beside its data."""
    for station in {readings.station for readings in contents.readings} - set(contents.latitudes):
        if (
            station
            and station.isdecimal()
            and (beside := file.with_name(f"Metadaten_Geographie_{station:0>5}.txt")).is_file()
        ):
            contents.latitudes |= services.read_dwd_geography(read_grid(beside, columns=_HEADER_WORDS)).latitudes


def _renamed(contents: Contents, station: str, path: Path) -> Contents:
    held = {readings.station for readings in contents.readings}
    if len(held - {None}) > 1:
        raise InputError(Fault("It holds several stations, so cannot take one name", "Drop the NAME=.", str(path)))
    latitude = next((value for name, value in contents.latitudes.items() if name in held), None)
    latitudes: dict[str | None, float] = {} if latitude is None else {station: latitude}
    return Contents([replace(readings, station=station) for readings in contents.readings], latitudes, contents.notes)
