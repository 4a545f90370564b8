"""`voyagesim size`."""

from __future__ import annotations

import typer

from voyagesim.cli.size import battery, gensets

app = typer.Typer(no_args_is_help=True, help="Find the cheapest gensets or battery that do the job.")
app.command()(gensets.gensets)
app.command()(battery.battery)
