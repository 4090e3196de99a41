"""Samples from a table of text."""

from contextlib import suppress

from vitalfuse.core.data import COLUMNS
from vitalfuse.core.errors import InputError
from vitalfuse.sensors.files.table.dialect import Dialect
from vitalfuse.sensors.files.table.table_file import TableFile
from vitalfuse.sensors.files.tabular import TabularOptions, TabularSensor


class CsvOptions(Dialect, TabularOptions):
    pass


class CsvSensor(TabularSensor):
    """A table of samples: CSV, TSV or text, plain or gzipped."""

    Options = CsvOptions

    def __init__(self, options: CsvOptions) -> None:
        needed = max(len(COLUMNS.get(options.kind or "", "1")), len(options.columns or "1"))
        several = needed > 1 or options.time_column is not None
        table = TableFile(options.path, options, several_columns=several)
        positions = [column for column in options.columns or () if isinstance(column, int)]
        if table.labels and positions:  # in `IR: 9000`, a position may count the label as a cell
            with suppress(InputError):
                plain = TableFile(options.path, options, several_columns=several, labelled=False)
                table = plain if all(plain.holds(position) == "number" for position in positions) else table
        super().__init__(options, table)
