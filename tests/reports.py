"""Reads back what a report shows."""

import base64
import gzip
import json
import re


def packed_in(report):
    """Returns the data of the report's first sample."""
    packed = re.search(r'"packed": ?"([^"]+)"', report.read_text())[1]
    return json.loads(gzip.decompress(base64.b64decode(packed)))
