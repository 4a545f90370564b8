"""The page of a sizing."""

from __future__ import annotations

from voyagesim.report.html.page import Block, Page
from voyagesim.report.html.sizing import battery, gensets


def page(document: Block, evidence: Block) -> Page:
    return battery.page(document) if document["kind"] == "battery" else gensets.page(document, evidence)
