"""Expected output kept in files. `RCANARY_BLESS=1 pytest` writes them again, for review in the diff."""

import os


def assert_matches(file, text):
    if os.environ.get("RCANARY_BLESS"):
        file.parent.mkdir(exist_ok=True)
        file.write_text(text, encoding="utf-8")
    assert file.read_text(encoding="utf-8") == text, "if this is intended, run again with RCANARY_BLESS=1"
