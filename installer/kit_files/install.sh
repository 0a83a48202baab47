#!/bin/sh
# Finds a Python that the wheels fit and runs install.py. Set PYTHON to choose one.
fits='import sys; sys.exit(not (3, 11) <= sys.version_info[:2] <= (3, 13))'
for python in "${PYTHON:-python3}" python3.13 python3.12 python3.11; do
    if "$python" -c "$fits" 2>/dev/null; then
        exec "$python" "$(dirname "$0")/install.py" "$@"
    fi
done
echo "Python 3.11, 3.12 or 3.13 is needed. If one is here: PYTHON=/path/to/python sh install.sh" >&2
exit 1
