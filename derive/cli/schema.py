"""`derive schema`."""

from __future__ import annotations

import json
from argparse import Namespace

from derive.model.schema import json_schema


def run(options: Namespace) -> int:
    print(json.dumps(json_schema(), indent=1))
    return 0
