"""Read tables of measurements as people save them.

source (bytes) → text or workbook (rows) → pattern, header and layout (which rows are what)
→ columns and times (numbers) → table

A guess leaves a note. Where a guess would be unsafe, the file is refused, and the message gives
the very arguments that settle the doubt.
"""

from lmcourse.tables.table import Table, read_table

__all__ = ["Table", "read_table"]
