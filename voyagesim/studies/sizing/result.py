"""The result of a sizing, for programs."""

from __future__ import annotations

from typing import TYPE_CHECKING

from voyagesim.results.figures import Document

if TYPE_CHECKING:
    import pandas as pd


class Sizing(Document):
    """What `size_gensets` and `size_battery` return: the JSON's figures, as in `.candidates[0].annual_cost`."""

    @property
    def table(self) -> pd.DataFrame:
        """A row for each candidate that meets the limits, best first."""
        import pandas as pd

        return pd.DataFrame(
            {key: value for key, value in candidate.items() if not isinstance(value, dict | list)}
            for candidate in self._block["candidates"]
        )
