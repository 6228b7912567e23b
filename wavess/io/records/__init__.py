"""Gauge records from laboratory files and from arrays.

`delimited`, `workbook` and `objects` each turn one kind of source into a `table.Table`. `reader`
picks its columns (`selection`), checks its time axis (`clock`) and its gauges (`quality`), and
takes off the still-water level (`level`).
"""

from wavess.io.records.findings import Finding
from wavess.io.records.reader import read_records
from wavess.io.records.result import Records

__all__ = ["Finding", "Records", "read_records"]
