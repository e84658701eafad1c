"""Prints the settings in each file named, as JSON. It must run with every release."""

import json
import sys
from pathlib import Path

import cabpulse

if __name__ == "__main__":
    print(json.dumps({path: cabpulse.read_settings(Path(path)) for path in sys.argv[1:]}))
