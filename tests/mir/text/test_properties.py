"""Seeded properties of the reader."""

from hypothesis import given, settings
from hypothesis import strategies as st

from rcanary_ci.mir.ir.display import show_type
from rcanary_ci.mir.ir.types import Adt, Array, Dynamic, FnPointer, Pointer, Slice, Tuple
from rcanary_ci.mir.text import syntax
from rcanary_ci.mir.text.type_parser import PRIMITIVES, TypeParser
from tests.mir.fuzz import Fuzzer

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=200)


class AsWritten(TypeParser):
    def named_type(self, path, text):
        return PRIMITIVES.get(text) or Adt("::".join(path.names), path.segments[-1].args)

    def trait_name(self, path):
        return "::".join(path.names)

    def is_constant(self, text):
        return False


def compound(parts):
    several = st.lists(parts, max_size=3).map(tuple)
    return st.one_of(
        st.builds(Adt, st.sampled_from(["a::B", "fnord::implicit::Dyn", "mutex::Constant"]), several),
        st.builds(Pointer, parts, st.booleans(), st.booleans()),
        st.builds(Tuple, several),
        st.builds(Array, parts, st.none() | st.integers(0, 99)),
        st.builds(Slice, parts),
        st.builds(FnPointer, several, parts, st.sampled_from(["Rust", "C", "C-unwind"])),
    )


types = st.recursive(st.sampled_from([*PRIMITIVES.values(), Dynamic("a::Trait")]), compound, max_leaves=12)


@seeded
@given(types)
def test_a_printed_type_reads_back(ty):
    assert AsWritten().type(show_type(ty, qualified=True)) == ty


strings = st.text("a,()[]{}<>'\"\\ ").map(
    lambda text: '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'
)


@seeded
@given(
    st.lists(strings | types.map(show_type) | st.sampled_from(["','", "'('", "'\"'", "&'a u8"]), max_size=5)
)
def test_a_list_splits_only_between_its_items(items):
    assert syntax.split(", ".join(items)) == items
    assert syntax.last_group(f"f::<u8>({', '.join(items)})") == len("f::<u8>")


def test_damaged_dumps_cost_single_functions(tmp_path):
    fuzzer = Fuzzer(tmp_path)
    read, refused = map(sum, zip(*map(fuzzer.run, range(30)), strict=True))
    assert read > 100
    assert refused > 100
