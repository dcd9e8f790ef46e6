"""The words of a report that are no rules, for `rcanary explain`."""

from typing import NamedTuple


class Term(NamedTuple):
    summary: str
    explanation: str


TERMS = {
    "unknown": Term(
        "A released value whose fate the analysis could not tell.",
        """\
The value went where the model cannot follow, or checking it was past a limit. It is neither a
leak nor known to be freed. `--show-unknown` lists each one, with the reason and what to do.

If it goes to a foreign function or a dependency, say what that does with it in .rcanary.yml, under
`borrows`, `takes-ownership` or `sanitizers`. If you have checked that it is freed, accept it:

    // rcanary: allow(unknown) the event loop frees it after the callback
    let data = Box::into_raw(state);

`--fail-on-gaps unknown` fails a scan that has such a value.""",
    ),
    "undecided": Term(
        "A change that makes a value's fate unknown, or edits the code that decides one.",
        """\
The code that decides a fate is the function that releases the value, those that it passes through,
and those that free it. Other values of unknown fate are only counted.

Review the values that the report lists, and settle or accept each: see `rcanary explain unknown`.
`--fail-on-gaps undecided` and `--strict` fail such a change.""",
    ),
    "skipped": Term(
        "A function that could not be checked.",
        """\
Its MIR could not be read, or it is past a limit. Splitting a large function often helps. While one
is skipped, the action uploads nothing to code scanning, since that would close the function's alerts.
To go on without it, write this above the function:

    // rcanary: allow(skipped) a generated table, with no unsafe code

`--fail-on-gaps skipped` and `--strict` fail a scan that skips a function.""",
    ),
    "not-analysed": Term(
        "Changed code that the build left out.",
        """\
The chosen features, targets or platform do not include it, or its package is no member of the
workspace. Scan again with options that include it, or put its file under `ignore` in .rcanary.yml.
Tests, examples and benchmarks count only if they were selected.

`--fail-on-gaps not-analysed` and `--strict` fail such a change.""",
    ),
    "base": Term(
        "The commit that a change is compared with.",
        """\
It is the merge base of `--base` and HEAD. If it is needed and does not build, `lost-free` does not
run, and a finding counts as new when a changed line can be blamed for it.

`--fail-on-gaps base` fails the scan then. `--strict` does not, so that a change can repair the build.""",
    ),
    "baseline": Term(
        "The findings that a project has put off, in .rcanary-baseline.json.",
        """\
`rcanary baseline` writes the file. Commit it: its findings then count as existing, so they fail no
scan, and they still reach code scanning. A scan names the entries that are gone, and those that a
change adds. Run the command again to drop the first. `--no-baseline` sets the file aside.""",
    ),
    "existing": Term(
        "A finding that the base or the baseline has too.",
        "It fails no scan, and gets no comment. `--show-existing` lists each one.",
    ),
    "fixed": Term(
        "A finding of the base that the change ends.",
        """\
Its function was checked and every value in it was decided, or the change deletes its code. A finding
whose function was skipped or left out, or whose value now has an unknown fate, is not fixed.""",
    ),
}
