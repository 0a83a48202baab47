"""The start of both programs of the bundle, which share one set of libraries."""

import sys
from pathlib import Path

if Path(sys.executable).stem.lower() == "endor-cli":
    from endor_gui.cli.main import main
else:
    from endor_gui.app.main import main

sys.exit(main())
