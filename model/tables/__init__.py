"""One reader for every table. Importing it loads pandas, so import it where a table is first needed."""

from sojourn.model.tables.table import Source, Table, read_table

__all__ = ["Source", "Table", "read_table"]
