"""`python -m endor_gui.cli` is `endor-cli`, for a checkout that is not installed."""

import sys

from endor_gui.cli.main import main

sys.exit(main())
