"""The README's example: a rewritten `Drop` that misses the elements past the wrap-around."""

from tests.support.repo import ROOT

MANIFEST = (ROOT / "examples/ring/Cargo.toml").read_text()
LEAKY = (ROOT / "examples/ring/src/lib.rs").read_text()
LOOP = LEAKY[LEAKY.index("        for slot in") : LEAKY.rindex("    }\n}")]
BASE = LEAKY.replace(LOOP, "        while self.pop().is_some() {}\n")
REPAIRED = LEAKY.replace(
    LOOP,
    "        for index in self.head..self.head + self.len {\n"
    "            unsafe { self.slots[index % SLOTS].assume_init_drop() };\n"
    "        }\n",
)
CHANGED_LINES = range(LEAKY[: LEAKY.index(LOOP)].count("\n") + 1, LEAKY[: LEAKY.index(LOOP)].count("\n") + 4)
