"""The command that serves the web page and the HTTP API."""

from typing import Annotated

import typer

from .options import DbOption, JsonOption

commands = typer.Typer()


@commands.command()
def serve(
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Where to listen. Beyond this machine it needs a token.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8000,
    token: Annotated[
        str | None,
        typer.Option(envvar="GRIDFOLIO_TOKEN", help="The secret that users must give. Prefer the variable."),
    ] = None,
    allow_host: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A further host name to answer to. Needs a token.")
    ] = None,
    workers: Annotated[int, typer.Option(min=1, max=64, help="How many solves run at once.")] = 1,
    queue: Annotated[int, typer.Option(min=1, max=10_000, help="How many more may wait.")] = 20,
    db: DbOption = None,
    as_json: JsonOption = False,
) -> None:
    """Serve a web page and a JSON API for the store, until Ctrl-C."""
    import sys

    from ..studies import store_address
    from ..web import server
    from ..web.guards import Access
    from ..web.service import Service
    from .output import print_json, say

    def announce(url: str) -> None:
        if as_json:
            print_json({"url": url, "store": store_address(db)})
        else:
            say(f"Gridfolio is at {url} (store: {store_address(db)}). Ctrl-C stops it.")
        sys.stdout.flush()

    access = Access(host, token, allow_host or ())
    server.serve(Service(db, workers=workers, most_queued=queue), access, port, announce)
