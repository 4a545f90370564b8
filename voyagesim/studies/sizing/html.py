"""What the pages of both sizings share: the limits in plain words, and what each rules out."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from voyagesim.components.storage.totals import LifeSpread
from voyagesim.report.html import charts
from voyagesim.report.html.answer import HOW_TO_SAMPLE, NO_UNCERTAINTY
from voyagesim.report.html.page import Chart, Note, Part, strip_folders, table
from voyagesim.report.terminal import life_spread_text

_MAX_ROWS = 40
_LIMIT_WORDS = {
    "max_count": "the number of gensets",
    "max_weight": "weight",
    "max_volume": "volume",
    "max_loss_of_load": "load lost to failures",
    "max_unserved": "unserved load",
    "min_life": "battery life",
    "max_starts": "engine starts",
    "trips": "missed trips",
    "max_delay": "delay",
    "max_dropped": "dropped departures",
    "time_lost": "lost time",
    "grid": "refilling the buffer",
    "heat": "unserved heat",
    "reserve": "spinning reserve",
    "error": "failed simulations",
}


def describe_limits(limits: Iterable[str]) -> str:
    """As in "the limits on weight and volume"."""
    *first, last = (_LIMIT_WORDS[each] for each in dict.fromkeys(limits))
    return f"the limits on {', '.join(first)} and {last}" if first else f"the limit on {last}"


def sureness_sentences(spread: LifeSpread | None = None) -> list[str]:
    """`spread` is that of the winner's battery life."""
    sentences = [
        life_spread_text(spread, "The ageing models that fit the data sheet give the battery {} to {} years."),
        f"{NO_UNCERTAINTY} To get the winner's chance of being the best, make it and the runner-up variants. "
        f"Then {HOW_TO_SAMPLE}",
    ]
    return list(filter(None, sentences))


def payback_lead_sentences(paybacks_years: Sequence[float | None]) -> list[str]:
    """For designs that are ranked on their payback, the winner first."""
    return [
        "The runner-up never pays back." if years is None else f"The runner-up pays back in {years:,.1f} years."
        for years in paybacks_years[1:2]
    ]


def ruled_out_parts(noun: str, limits: Iterable[str], rows: Sequence[tuple[str, str]]) -> Iterator[Part]:
    """`limits` has an item for each time that a limit is broken, and `rows` has each candidate's name and reason."""
    counts = dict(Counter(limits).most_common())
    if len(counts) > 1:
        drawn = charts.bars(
            [_LIMIT_WORDS[each].removeprefix("the ").capitalize() for each in counts],
            {"Ruled out": list(counts.values())},
            f"{noun}s ruled out (number)",
            charts.FULL,
            [charts.RED],
            [f"{each:,}" for each in counts.values()],
        )
        drawn["layout"]["xaxis"]["dtick"] = -(-max(counts.values()) // 10)
        yield Chart("ruled-out", "What each limit rules out", "", drawn)
    if rows:
        yield table([noun, "Why"], ([name, _without_keys(why)] for name, why in rows[:_MAX_ROWS]), 2)
    if len(rows) > _MAX_ROWS:
        yield Note(f"These are the first {_MAX_ROWS}. All are in rejected.csv.")


def _without_keys(reason: str) -> str:
    """With "the limit" in place of its key."""
    plain = re.sub(rf"\b(and|where) (?:{'|'.join(_LIMIT_WORDS)}) is ", r"\1 the limit is ", strip_folders(reason))
    return plain[:1].upper() + plain[1:]
