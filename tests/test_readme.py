"""The README's Python blocks run, and print what it says they print.

Run as a script, this needs nothing but isolik, so it also checks an installed copy.
"""

import contextlib
import io
import re
import sys
import warnings
from pathlib import Path

README = Path(__file__).resolve().parents[1] / "README.md"


def test_the_readme_is_true():
    blocks = re.findall(
        r"```python\n(.*?)```\n(?:\n```text\n(.*?)```)?", README.read_text(encoding="utf-8"), re.S
    )
    assert len(blocks) >= 4
    scope = {}
    for code, promised in blocks:
        with contextlib.redirect_stdout(io.StringIO()) as printed, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The only doubly robust|To look like")  # as the README says
            exec(code, scope)
        assert printed.getvalue().split() == promised.split()


if __name__ == "__main__":
    test_the_readme_is_true()
    print("The README holds for", sys.modules["isolik"].__file__)
