"""Read tables of measurements as people save them.

source (bytes) → text or workbook (rows) → layout (columns) → numbers or times → table
"""

from lmcourse.tables.table import Table, read_table

__all__ = ["Table", "read_table"]
