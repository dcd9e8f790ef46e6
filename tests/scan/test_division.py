"""However the work is divided, among processes or among machines, the report is the same."""

import json

import pytest

from rcanary_ci.report.finding import LOST_FREE, RUN_RULES
from rcanary_ci.report.rules import RULES
from tests.support.command import rcanary, static_scan
from tests.support.repo import Repo
from tests.support.rust import leaking, sound, workspace

MANY = "".join((leaking if number % 3 else sound)(f"f{number}") for number in range(90))
EVERY_RULE = "".join(f"pub mod m{number} {{\n{rule.leak}}}\n" for number, rule in enumerate(RULES.values()))
# Outside any function, and the same in two members, which must not make the findings one.
IN_A_STATIC = "pub static HOOK: fn() = || {\n    let _ = Box::into_raw(Box::new(1u8));\n};\n"
FREE = "drop(Box::from_raw(name));"
TWO_FREES = f"""\
pub unsafe fn end(name: *mut String, early: bool) {{
    if early {{
        {FREE}
        return;
    }}
    {FREE}
}}
"""


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    libraries = {
        "base": "pub unsafe fn release(raw: *mut u32) {\n    drop(Box::from_raw(raw));\n}\n" + IN_A_STATIC,
        "ends": TWO_FREES,
        "many": MANY + IN_A_STATIC,
        "rules": EVERY_RULE,
        "still": "",
        "user": "pub fn run() {\n    unsafe { base::release(Box::into_raw(Box::new(1))) }\n}\n",
    }
    repo = Repo(tmp_path_factory.mktemp("division"), workspace(libraries, {"user": "base"}))
    repo.replace("base/src/lib.rs", "drop(Box::from_raw(raw));", "*raw = 0;")
    repo.write({"ends/src/lib.rs": TWO_FREES.replace(FREE, "println!();")})
    repo.replace("many/src/lib.rs", leaking("f1"), sound("f1"))
    repo.replace("many/src/lib.rs", sound("f3"), leaking("f3"))
    repo.replace(
        "many/src/lib.rs", "    let f5_raw", "    // rcanary: allow(orphan-object) meant\n    let f5_raw"
    )
    return repo.root


def scan(root, *flags, **env):
    done = static_scan("--format", "json", "--no-cache", *flags, cwd=root, env=env)
    assert done.returncode in (0, 1), done.stderr
    return done.stdout


def test_any_number_of_jobs_gives_the_same_bytes(root):
    one, *others = (scan(root, "--jobs", jobs, PYTHONHASHSEED=jobs) for jobs in "125")
    assert others == [one, one]
    findings = json.loads(one)["findings"]
    without_a_base = RULES.keys() - {LOST_FREE, *RUN_RULES}
    assert {finding["rule"] for finding in findings} == without_a_base
    assert len(findings) == 59 + 2 + len(without_a_base) + 1


@pytest.mark.parametrize("flags", [[], ["--base", "main"]], ids=["full", "change"])
def test_two_shards_merge_into_what_one_run_gives(root, tmp_path, flags):
    files = [tmp_path / f"{number}.json" for number in (1, 2)]
    for number, file in enumerate(files, 1):
        file.write_text(scan(root, "--shard", f"{number}/2", *flags))
    merged = rcanary("merge", "--format", "json", *reversed(files))
    assert (merged.returncode, merged.stdout) == (1, scan(root, *flags))
    assert merged.stdout.count(f'"rule": "{LOST_FREE}"') == (2 if flags else 0)

    alone = rcanary("merge", files[0])
    assert alone.returncode == 2 and "not the shards of one scan" in alone.stderr
