"""Draws the manual's pictures again, by running the commands of the pages that show them.

python docs/make_pictures.py
"""

import re
import shutil
import subprocess
import tempfile
from pathlib import Path

DOCS = Path(__file__).absolute().parent
README_PICTURE = "bayesseg segment sample_data/GM13330.tsv -o results && bayesseg plot results -o GM13330.png"


def draw(script, pictures):
    with tempfile.TemporaryDirectory() as scratch:
        for name in ("sample_data", "workflows"):
            Path(scratch, name).symlink_to(DOCS.parent / name)
        subprocess.run(["bash", "-ec", script], cwd=scratch, check=True)
        for picture in pictures:
            shutil.copy(Path(scratch, picture), DOCS)


if __name__ == "__main__":
    draw(README_PICTURE, ["GM13330.png"])
    for page in sorted(DOCS.glob("*.md")):
        text = page.read_text()
        if pictures := re.findall(r"^!\[.*\]\((.*)\)", text, re.M):
            draw("\n".join(re.findall(r"^```bash\n(.*?)^```", text, re.S | re.M)), pictures)
