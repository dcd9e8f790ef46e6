"""Generated programs, repaired in one crate, and run on all their inputs under a strict allocator."""

from dataclasses import replace

from benchmarks.generator.oracle import leaked_values
from benchmarks.generator.program import generate
from tests.support.command import rcanary
from tests.support.repo import manifest, write_files

SEEDS = range(30)


def test_repairs_do_no_harm_and_end_leaks(tmp_path):
    programs = [generate(seed) for seed in SEEDS]
    modules = {f"src/m{program.seed}.rs": program.untagged for program in programs}
    library = "".join(f"pub mod m{seed};\n" for seed in SEEDS)
    write_files(tmp_path, {"Cargo.toml": manifest(), "src/lib.rs": library, **modules})
    done = rcanary("fix", tmp_path, "--jobs=1", "--reproduce=never")
    assert done.returncode in (0, 1) and "has a bug" not in done.stderr, done.stderr

    texts = [(tmp_path / path).read_text() for path in modules]
    # This raises if a program frees a block twice or wrongly, or reads a freed one.
    after = leaked_values(
        [replace(program, text=text) for program, text in zip(programs, texts, strict=True)]
    )
    leaks = list(zip(leaked_values(programs), after, strict=True))
    assert all(now <= before for before, now in leaks)
    assert all(
        before for (before, _), text, old in zip(leaks, texts, modules.values(), strict=True) if text != old
    )
    assert sum(bool(before) and not now for before, now in leaks) >= 3
