"""The apostrophe that stops a spreadsheet from taking text for a formula or a number."""

import re
from typing import Final

# The second branch is for codes such as 6E203, which a spreadsheet turns into 6.00E+203.
# The pattern is shared with polars, so it keeps to what both engines read alike.
MISREAD: Final = r"'*(?:\s*[=+\-@]|[0-9]+[Ee][0-9]+$)"
_MISREAD: Final = re.compile(MISREAD)


def as_text(text: str) -> str:
    """`text`, behind an apostrophe if it needs one. The table reader takes the apostrophe off again."""
    return f"'{text}" if _MISREAD.match(text) else text
