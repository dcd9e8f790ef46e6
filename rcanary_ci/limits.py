"""How large an input may be. Each limit is far above real use, and spares a wait for a wrong file."""

import os
from pathlib import Path
from typing import NamedTuple

from rcanary_ci.errors import RcanaryError

CONFIGURATION_DEPTH = 32


class Limit(NamedTuple):
    subject: str
    megabytes: int
    hint: str

    @property
    def size(self) -> int:
        return self.megabytes * 1_000_000

    def error(self, name: object) -> RcanaryError:
        message = f"{name} is larger than {self.megabytes} MB, the limit for {self.subject}"
        return RcanaryError(message, hint=self.hint)

    def check(self, size: int, name: object) -> None:
        if size > self.size:
            raise self.error(name)

    def read(self, path: Path) -> bytes:
        """Raises OSError as `Path.read_bytes` does. A pipe has no size, so the reading is bounded too."""
        with path.open("rb") as file:
            self.check(os.fstat(file.fileno()).st_size, path)
            data = file.read(self.size + 1)
        self.check(len(data), path)
        return data


CONFIGURATION = Limit("a configuration", 1, "ignore whole folders instead of listing their files")
SOURCE_FILE = Limit(
    "a source file", 32, "split the file into modules, or leave its member out with --exclude"
)
DIFF = Limit("a diff", 64, "scan without --base; in the action, set `mode: full` and run it on a push")
REPORT = Limit("a report", 256, "give a file that rcanary wrote; split a survey's list into several")
BASELINE = Limit("a baseline", 32, "put generated or vendored code under `ignore`, and write it again")
SURVEY_LIST = Limit("a survey's list", 16, "give a file with one NAME@VERSION or folder a line")
