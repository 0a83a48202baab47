"""The earlier home of `write_table`."""

from endor_gui.export.delimited import write_table as write_table
