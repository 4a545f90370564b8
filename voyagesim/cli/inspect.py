"""`voyagesim inspect`."""

from __future__ import annotations

import sys
from json import dumps
from pathlib import Path
from typing import Annotated

import typer

from voyagesim.cli import console, options


def inspect(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A log, a route, AIS, GTFS or weather.", show_default=False)
    ],
    date: Annotated[str | None, typer.Option("--date", metavar="DATE", help="A day of a GTFS feed.")] = None,
    name: Annotated[
        str | None, typer.Option("--name", metavar="NAME", help="A route, a vessel's name or MMSI, or a block.")
    ] = None,
    kind: Annotated[
        str | None,
        typer.Option("--kind", metavar="KIND", help="log, route, ais, gtfs or weather. Left out, by content."),
    ] = None,
    timezone: Annotated[str | None, typer.Option(metavar="ZONE", help="Of a log or weather. Left out, UTC.")] = None,
    date_order: Annotated[
        str | None, typer.Option(metavar="ORDER", help="day-first or month-first, for AIS or weather dates.")
    ] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="Of a log's workbook. Left out, the first.")] = None,
    json: options.Json = False,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="FOLDER", help="Write the JSON and the fragment there.")
    ] = None,
) -> None:
    """Show what is understood of a file, and a piece of a scenario that uses it."""
    from voyagesim.core.atomic_write import text_writer, write_files
    from voyagesim.studies.inspection import study as files
    from voyagesim.studies.inspection.terminal import fragment_text, inspection_tables

    given = {"date": date, "name": name, "kind": kind, "timezone": timezone, "date_order": date_order, "sheet": sheet}
    found = files.inspect(file, **given)
    document = dumps(found, indent=2)
    texts = {"inspection.json": f"{document}\n", "fragment.yaml": fragment_text(found)}
    if out:
        write_files(out, {each: text_writer(text) for each, text in texts.items()}, inputs=[file])
    if json:
        print(document)
    else:
        console.show(inspection_tables(found))
        # Not through rich, which would fold a long path and so spoil it for pasting.
        sys.stdout.write(f"\n{fragment_text(found)}")
    console.warn(found["warnings"])
    if out:
        console.list_written_files(texts, out)
