"""A measured log as the demand on a vessel's plant.

The work is imported when it is called for, since a scenario without a log should not wait for pyarrow.
"""

from __future__ import annotations

__all__ = ["Channel", "Log", "LogSource", "describe_log", "read_log"]
