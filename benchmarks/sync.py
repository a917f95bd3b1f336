"""Time `gridfolio sync` on a database of 100,000 invented machines, as a user runs it: one process a command.

python benchmarks/sync.py [--rows N] [--sizes N] [--source URL] [--db URL]

--source names an empty scratch database, in which a table is made and dropped. The defaults are SQLite files.
"""

import argparse
import random
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from sqlalchemy import Column, Connection, Double, Integer, MetaData, String, Table, func, insert, select, update

from gridfolio.db.connectors.database import parse_url, server_at

UNITS = Table(
    "benchmark_units",
    MetaData(),
    Column("unit_id", Integer, primary_key=True, autoincrement=False),
    Column("asset_tag", String(20)),
    Column("station", String(20)),
    Column("unit_type", String(20)),
    Column("rated_kw", Integer),
    Column("heat_rate_btu_kwh", Double),
    Column("year_built", Integer),
)


def fill(connection: Connection, rows: int, sizes: int) -> None:
    """Ten machines a plant. Each size of each technology needs a replacement design of its own."""
    draw = random.Random(0)
    UNITS.create(connection)
    machines = [
        {
            "unit_id": number,
            "asset_tag": f"U{number:06}",
            "station": f"Site {number // 10}",
            "unit_type": draw.choice(("CCGT", "OCGT", "Coal", "Engine")),
            "rated_kw": 1000 + draw.randrange(sizes) * (500_000 // sizes),
            "heat_rate_btu_kwh": round(draw.uniform(6500, 12_000), 1),
            "year_built": draw.randint(1970, 2020),
        }
        for number in range(rows)
    ]
    connection.execute(insert(UNITS), machines)


def timed(label: str, *arguments: str) -> None:
    command = [sys.executable, "-c", "from gridfolio.app.cli.main import main; main()", *arguments]
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    after, seconds = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter() - start
    cpu = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    print(f"{label:<28}{seconds:6.1f} s {cpu:6.1f} s CPU {after.ru_maxrss / 2**20:5.1f} GB peak so far")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=100_000)
    parser.add_argument("--sizes", type=int, default=1000, help="number of different capacities")
    parser.add_argument("--source")
    parser.add_argument("--db")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        source, mapping = options.source or f"sqlite:///{folder}/assets.db", str(Path(folder, "mapping.toml"))
        sync = ("sync", mapping, "--write", "--db", options.db or f"{folder}/store.db")
        server = server_at(parse_url(source))
        with server.writing() as connection:
            fill(connection, options.rows, options.sizes)
            print(f"{connection.scalar(select(func.count()).select_from(UNITS)):,} rows in {connection.dialect.name}")
        try:
            timed("connect", "connect", source, "--table", UNITS.name, "--output", mapping)
            timed("first sync", *sync)
            timed("sync with no change", *sync)
            with server.writing() as connection:
                worse = UNITS.c.heat_rate_btu_kwh + 50
                connection.execute(update(UNITS).where(UNITS.c.unit_id % 10 == 0).values(heat_rate_btu_kwh=worse))
            timed("sync with a tenth changed", *sync)
        finally:
            with server.writing() as connection:
                UNITS.drop(connection)


if __name__ == "__main__":
    main()
