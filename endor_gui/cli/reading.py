"""Until its last user imports from `options`."""

from endor_gui.cli.options import read_options_from as read_options_from
