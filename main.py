"""Start the window from a checkout, as `endor-gui` does once installed."""

import sys

from endor_gui.app.main import main

if __name__ == "__main__":
    sys.exit(main())
