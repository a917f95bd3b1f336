"""No way of typing an address shows its password. Those that parse lead to a closed port of this machine."""

import socket
import sqlite3
import traceback
from contextlib import closing
from pathlib import Path, PurePosixPath, PureWindowsPath

import pytest

import gridfolio
from connectors.sources import SCHEMA, execute, refusal, replace_in
from gridfolio.db.store.address import checked_url, shown_address, sqlite_uri, store_url
from gridfolio.model.addresses import is_address
from gridfolio.model.errors import Fault

SECRET = "w0rd"
FORMS = (
    "Server={host};Database=assets;UID=me;PWD={secret}",
    "DRIVER={{ODBC Driver 18 for SQL Server}};SERVER={host};Password = {{a {secret};}}",
    "host=127.0.0.1 port={port} password='a {secret}'",
    "jdbc:sqlserver://{host};user=me;password={secret}",
    "jdbc:oracle:thin:me/{secret}@{host}:ORCL",
    "me/{secret}@{host}/ORCL",
    "me/{secret}@127.0.0.1",
    'me/"a {secret}"@//{host}/ORCL',
    "me:{secret}@tcp({host})/assets",
    "postgresql://{host}/assets;password={secret}",
    "postgresql://{host}/assets&PWD={secret}",
    "postgresql://{host}/assets%3Bpassword%3D{secret}",
    "postgresql://{host}/assets?sslmode=require;password={secret}",
    "postgresql://{host}/assets?sslpassword={secret}",
    "postgresql://me;pwd={secret}@{host}/assets",
    "postgresql://me:" + "long" * 20 + "@{secret}@{host}/assets",
    "postgresql://me:{secret}" + "long" * 20 + "@{host}/assets",
    "postgresql://me:{secret}",
    "mysql://{host}/assets?passwd={secret}",
    "mysql://{host}/assets;PWD={secret}",
    "sqlite:///assets.db;password={secret}",
)


@pytest.fixture
def addresses():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        port = closed.getsockname()[1]
        yield [form.format(host=f"127.0.0.1:{port}", port=port, secret=SECRET) for form in FORMS]


def nothing_kept():
    paths = list(Path().rglob("*"))
    return SECRET not in str(paths) and not any(
        SECRET.encode() in path.read_bytes() for path in paths if path.is_file()
    )


@pytest.mark.parametrize(
    "call",
    [
        gridfolio.connect,
        gridfolio.sync,
        gridfolio.open_study,
        gridfolio.fit_failures,
        lambda address: gridfolio.open_study(Path(address)),
        lambda address: gridfolio.connect("units.csv", address),
        lambda address: gridfolio.sync("mapping.toml", address, write=True),
        lambda address: gridfolio.sync("mapping.toml", write=True, db=address),
        lambda address: gridfolio.publish(1, address, "actions"),
    ],
)
def test_in_python(addresses, register, call):
    if call is gridfolio.connect:
        Path("mapping.toml").unlink()
    for address in addresses:
        with pytest.raises(gridfolio.InputError) as caught:
            call(address)
        assert SECRET not in "".join(traceback.format_exception(caught.value)) + repr(caught.value), address
    assert nothing_kept()


@pytest.mark.parametrize("key", ["url", "file", "url_env", "password_env"])
def test_in_a_mapping(addresses, register, monkeypatch, key):
    mapping = Path("mapping.toml").read_text()
    for address in addresses:
        monkeypatch.setenv("ASSETS_URL", address)
        lines = f"source.{key} = '''{'ASSETS_URL' if key == 'url_env' else address}'''\n"
        lines += "source.url = 'unheard://'\n" * (key == "password_env") + "equipment.table = 'units'" * (key != "file")
        Path("mapping.toml").write_text(mapping.replace('source.file = "units.csv"', lines))
        assert SECRET not in refusal(Path("mapping.toml").absolute()), address


def test_on_the_command_line(addresses, cli):
    for address in (addresses[0], addresses[5], addresses[9], addresses[16]):
        for arguments in (
            ["connect", address, "--json"],
            ["connect", "units.csv", address],
            ["studies", f"--db={address}", "--json"],
            ["show", address],
            [address],
        ):
            outcome = cli(*arguments)
            assert (outcome.code, SECRET in outcome.out + outcome.err) == (2, False), arguments
    assert nothing_kept()


@pytest.mark.parametrize(
    "address",
    ["oracle://me/{}@HOST/ORCL", "mssql://HOST;PWD={}", "postgresql://HOST:1/db?password=a@{}", "x://HOST?pwd=a@{}"],
)
def test_a_password_is_not_taken_for_a_host_or_a_database(address):
    with pytest.raises(ValueError, match="out of place"):
        checked_url(address.format(SECRET))


def test_a_password_typed_for_its_variable_is_not_echoed():
    with pytest.raises(gridfolio.InputError, match="not the name of one that is set") as caught:
        gridfolio.connect("unheard://", password_env=SECRET)
    assert SECRET not in str(caught.value)


def test_a_working_address_leaves_no_password_behind(postgres_url, cli):
    execute(postgres_url, SCHEMA)
    outcome = cli("connect", f"{postgres_url}{'&' if '?' in postgres_url else '?'}sslpassword={SECRET}", "--json")
    assert (outcome.code, SECRET in outcome.out, nothing_kept()) == (0, False, True)
    assert "GRIDFOLIO_SOURCE_URL" in Path("mapping.toml").read_text()


def test_paths_and_plain_addresses_are_still_shown(register):
    Path("me@corp").mkdir()
    Path("exports").mkdir()
    for path in ("exports/units@2025.csv", "./new/me@corp/x.db", "/home/me@corp/x.db", r"C:\me@corp\x.db", "me@corp/x"):
        assert (is_address(path), Fault("", file=path).file) == (False, path)
    for url in ("postgresql://me@127.0.0.1:5432/plans", "postgresql://[::1]:5432/plans"):
        assert Fault("", file=shown_address(store_url(url))).file == url
    Path("units.csv").rename("exports/units@2025.csv")
    replace_in("mapping.toml", "units.csv", "exports/units@2025.csv")
    assert register.sync().summary.machines == 3


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PureWindowsPath(r"\\server\share\my assets.db"), "file:////server/share/my%20assets.db"),
        (PureWindowsPath(r"\\?\UNC\server\share\a.db"), "file:////server/share/a.db"),
        (PureWindowsPath(r"\\?\C:\data\a.db"), "file:///C:/data/a.db"),
        (PureWindowsPath(r"C:\data\50%#.db"), "file:///C:/data/50%25%23.db"),
        (PurePosixPath("/data/a?.db"), "file:///data/a%3F.db"),
    ],
)
def test_the_uri_of_a_file_has_no_host(path, uri):
    assert sqlite_uri(path) == uri


def test_a_path_that_starts_with_two_slashes_opens_as_a_share_would(tmp_path):
    with closing(sqlite3.connect(path := f"/{tmp_path.as_posix()}/assets.db")) as connection:
        connection.executescript(SCHEMA)
    assert gridfolio.connect(path).summary.machines == 13
    assert gridfolio.sync("mapping.toml", write=True, db=f"/{tmp_path.as_posix()}/plans.db").revision == 1


@pytest.mark.parametrize("command", ["export STUDY", "init", "example starter", "plan STUDY --export"])
@pytest.mark.parametrize("address", ["postgresql://me:{}@127.0.0.1/assets", "Server=127.0.0.1;PWD={}"])
def test_an_address_given_as_the_place_to_write_to(cli, studies, command, address):
    words = [studies / "fleet-2x2" if word == "STUDY" else word for word in command.split()]
    outcome = cli(*words, address.format(SECRET))
    assert (outcome.code, "looks like a database's address" in " ".join(outcome.err.split())) == (2, True)
    assert SECRET not in outcome.out + outcome.err
    assert nothing_kept()
