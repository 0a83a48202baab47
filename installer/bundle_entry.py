"""The start of both programs of the bundle, which share one set of libraries."""

import sys
from importlib import import_module
from pathlib import Path

package = "cli" if Path(sys.executable).stem.lower() == "endor-cli" else "app"
sys.exit(import_module(f"endor_gui.{package}.main").main())
