"""Which foreign functions allocate, free and keep, and what a finding about C's memory says."""

import textwrap

import pytest

from benchmarks.corpus import load_cases
from rcanary_ci.analysis.foreign.inventory import take_inventory
from rcanary_ci.analysis.foreign.roles import Sureness
from rcanary_ci.analysis.settings import Settings

TYPES = """
use std::ffi::{c_char, c_int, c_void};
pub enum Thing {}
pub enum Device {}
"""


@pytest.fixture
def inventory(program):
    """Takes declarations, one on a line, and names each of them in a function."""

    def take(declarations, code="", **settings):
        lines = textwrap.dedent(declarations).strip().splitlines()
        declared = "".join(f"fn {line};\n" for line in lines)
        named = "".join(f"let _ = {line.partition('(')[0]} as usize;\n" for line in lines)
        source = f'{TYPES}extern "C" {{\n{declared}}}\npub fn all() {{\n{named}}}\n{textwrap.dedent(code)}'
        compiled = program(source)
        return take_inventory(compiled, Settings(**settings), compiled.functions())

    return take


def pairs(found):
    return {made.name: made.destructor for made in found.constructors}


def test_destructors_are_told_by_name_and_signature(inventory):
    found = inventory("""
        thing_free(t: *mut Thing)
        thing_store_free(t: *mut Thing)
        ThingDestroy(t: *mut Thing) -> c_int
        freethings(t: *mut Thing)
        thing_close_v2(t: *mut Thing) -> c_int
        lib_free(p: *mut c_void, file: *const c_char, line: c_int)
        device_free_thing(d: *mut Device, t: *mut Thing)
        thing_get_free_space(t: *mut Thing) -> c_int
        thing_set_free_func(t: *mut Thing)
        thing_freeze(t: *mut Thing)
        thing_lock_release(t: *mut Thing)
        thing_delete(t: *mut Thing, index: c_int)
        descriptor_close(descriptor: c_int)
        DBfreething(t: *mut Thing)
        lib_free_thing(t: *mut Thing, deep: c_int)
        DestroyWindow(d: *mut Device, id: c_int) -> c_int
    """)
    assert {each.name: each.argument for each in found.destructors} == {
        "DBfreething": 0,
        "ThingDestroy": 0,
        "device_free_thing": 1,
        "freethings": 0,
        "lib_free": 0,
        "lib_free_thing": 0,
        "thing_close_v2": 0,
        "thing_free": 0,
        "thing_store_free": 0,
    }


def test_a_constructor_needs_its_name_and_a_destructor_for_its_type(inventory):
    found = inventory("""
        thing_free(t: *mut Thing)
        thing_list_free(t: *mut Thing)
        lib_free(p: *mut c_void)
        thing_new() -> *mut Thing
        thing_open(out: *mut *mut Thing) -> c_int
        lib_strdup(text: *const c_char) -> *mut c_char
        other_alloc(size: usize) -> *mut c_void
        device_new() -> *mut Device
        thing_get_newest() -> *mut Thing
        thing_default() -> *mut Thing
        thing_new_view() -> *const Thing
        d2i_thing(bytes: *const u8) -> *mut Thing
    """)
    things = dict.fromkeys(["d2i_thing", "thing_new", "thing_open"], "thing_free")
    assert pairs(found) == {"lib_strdup": "lib_free", **things}
    assert [made.out for made in found.constructors] == [None, None, None, 0]
    assert found.getters == ["device_new", "other_alloc", "thing_default", "thing_get_newest"]


TEXT = """
    lib_free(p: *mut c_void)
    thing_get_text() -> *mut c_char
"""
FREES_INLINE = "unsafe { let p = thing_get_text(); let _first = *p; lib_free(p.cast()) }"
FREES = f"pub fn frees() {{ {FREES_INLINE} }}\n"
READS = "pub unsafe fn reads{}() -> c_char {{ *thing_get_text() }}\n"


@pytest.mark.parametrize(
    ("code", "sureness"),
    [
        (READS.format(1), None),
        (FREES + READS.format(1), Sureness.INFERRED),
        (FREES + READS.format(1) + READS.format(2), Sureness.SPLIT),
        (
            "pub unsafe fn f(own: bool) { let p = thing_get_text(); *p = 0; if own { lib_free(p as _) } }",
            None,
        ),
        ("pub unsafe fn shut_down() { lib_free(thing_get_text().cast()) }", None),
        ("pub struct S; impl Drop for S { fn drop(&mut self) { " + FREES_INLINE + " } }", None),
    ],
)
def test_a_getters_name_gives_way_to_what_the_program_does(inventory, code, sureness):
    found = inventory(TEXT, code)
    assert [made.sureness for made in found.constructors] == ([] if sureness is None else [sureness])


@pytest.mark.parametrize(("parameter", "sureness"), [("index", Sureness.INFERRED), ("flags", Sureness.SPLIT)])
def test_calls_that_disagree_may_both_be_right_if_they_pass_flags(inventory, parameter, sureness):
    code = (FREES + READS.format(1)).replace("text()", "text(0)", 1).replace("text()", "text(1)")
    found = inventory(TEXT.replace("text()", f"text({parameter}: c_int)"), code)
    assert [made.sureness for made in found.constructors] == [sureness]


def test_a_flag_may_choose_between_an_owning_type_and_a_borrowing_one(inventory):
    found = inventory(
        TEXT.replace("text()", "text(flags: c_int)"),
        """
        pub struct Owned(*mut c_char);
        pub struct Shared(*mut c_char);
        impl Drop for Owned { fn drop(&mut self) { unsafe { lib_free(self.0.cast()) } } }
        pub unsafe fn text() -> Result<Shared, Owned> {
            let mut text = thing_get_text(1);
            if !text.is_null() { return Ok(Shared(text)) }
            text = thing_get_text(0);
            Err(Owned(text))
        }
        """,
    )
    assert [made.sureness for made in found.constructors] == [Sureness.SPLIT]


@pytest.mark.parametrize(("ender", "is_paired"), [("device_unref", True), ("device_free", False)])
def test_only_a_count_is_given_back_through_another_type(inventory, ender, is_paired):
    code = f"""
        pub struct Owner(*mut Thing);
        pub fn owner() -> Owner {{ Owner(unsafe {{ thing_new() }}) }}
        impl Drop for Owner {{ fn drop(&mut self) {{ unsafe {{ {ender}(self.0.cast()) }} }} }}
    """
    found = inventory(f"thing_new() -> *mut Thing\n{ender}(d: *mut Device)", code)
    assert pairs(found) == ({"thing_new": ender} if is_paired else {})


@pytest.mark.parametrize(("then", "empties"), [("", True), ("self.0 = std::ptr::null_mut();", False)])
def test_what_a_method_calls_before_the_drop_frees_is_no_destructor(inventory, then, empties):
    code = f"""
        pub struct Owner(*mut Thing);
        impl Owner {{ pub fn delete(&mut self) {{ unsafe {{ thing_delete(self.0) }}; {then} }} }}
        impl Drop for Owner {{ fn drop(&mut self) {{ unsafe {{ thing_free(self.0) }} }} }}
    """
    found = inventory("thing_delete(t: *mut Thing)\nthing_free(t: *mut Thing)", code)
    assert [each.empties for each in found.destructors] == [empties, False]


@pytest.mark.parametrize(
    ("maker", "ender", "sureness"),
    [
        ("thing_create", "thing_done", Sureness.INFERRED),
        ("summon", "banish", Sureness.SPLIT),
        ("thing_get_shared", "thing_unlock", None),
    ],
)
def test_what_a_drop_calls_last_may_be_a_destructor(inventory, maker, ender, sureness):
    code = f"""
        pub struct Owner(*mut Thing);
        impl Owner {{ pub fn new() -> Owner {{ Owner(unsafe {{ {maker}() }}) }} }}
        impl Drop for Owner {{ fn drop(&mut self) {{ unsafe {{ {ender}(self.0) }} }} }}
    """
    found = inventory(f"{maker}() -> *mut Thing\n{ender}(t: *mut Thing)", code)
    expected = [] if sureness is None else [sureness]
    assert [each.sureness for each in found.destructors] == expected
    assert [each.sureness for each in found.constructors] == expected


@pytest.mark.parametrize(
    ("sources", "constructors"),
    [
        ("device_query(d: *const Device) -> *mut Thing", ["device_query"]),
        ("device_query(d: *const Device) -> *mut Thing\nthing_new() -> *mut Thing", ["thing_new"]),
        ("device_get_thing(d: *const Device) -> *mut Thing", []),
        ("thing_instance() -> *mut Thing", []),
    ],
)
def test_the_only_source_of_a_type_with_a_destructor_makes_it(inventory, sources, constructors):
    assert list(pairs(inventory(f"{sources}\nthing_free(t: *mut Thing)"))) == constructors


def test_a_destructor_for_the_type_comes_before_one_for_any_pointer(inventory):
    found = inventory("""
        lib_duplicate(t: *const Thing) -> *mut Thing
        lib_free(p: *mut c_void)
        lib_delete(t: *mut Thing)
    """)
    assert pairs(found) == {"lib_duplicate": "lib_delete"}


def test_a_rendered_string_is_surely_new_if_its_siblings_is_freed(inventory):
    found = inventory(
        """
        thing_escape(t: *const Thing) -> *mut c_char
        thing_unescape(t: *const Thing) -> *mut c_char
        thing_format_as_text(t: *const Thing) -> *mut c_char
        thing_get_text(t: *const Thing) -> *mut c_char
        thing_string_free(s: *mut c_char)
        """,
        "pub unsafe fn f(t: *const Thing) { let s = thing_escape(t); let _c = *s; thing_string_free(s) }",
    )
    assert {made.name: made.sureness for made in found.constructors} == {
        "thing_escape": Sureness.INFERRED,
        "thing_unescape": Sureness.INFERRED,
        "thing_format_as_text": Sureness.SPLIT,
    }


@pytest.mark.parametrize(
    ("method", "unless_given"),
    [
        ("(&self) -> Owner { unsafe { Owner(thing_scale(self.0)) } }", None),
        ("(&mut self) { unsafe { self.0 = thing_scale(self.0) } }", 0),
    ],
)
def test_a_result_is_not_its_argument_if_both_have_an_owner(inventory, method, unless_given):
    found = inventory(
        "thing_scale(t: *mut Thing) -> *mut Thing\nthing_free(t: *mut Thing)",
        f"""
        pub struct Owner(*mut Thing);
        impl Drop for Owner {{ fn drop(&mut self) {{ unsafe {{ thing_free(self.0) }} }} }}
        impl Owner {{ pub fn scale{method} }}
        """,
    )
    assert [made.unless_given for made in found.constructors] == [unless_given]


def test_setters_take_by_their_names(inventory):
    found = inventory("""
        device_set0_thing(d: *mut Device, t: *mut Thing)
        device_push(d: *mut Device, t: *mut Thing)
        device_add1_thing(d: *mut Device, t: *mut Thing)
        device_add_name(d: *mut Device, name: *const c_char)
        device_print(d: *mut Device, t: *mut Thing)
    """)
    assert found.takers == {"device_push": [1], "device_set0_thing": [1]}


def test_the_configuration_names_pairs_and_corrects_wrong_ones(inventory):
    declarations = """
        summon(out: *mut *mut Thing) -> c_int
        banish(t: *mut Thing)
        device_open() -> *mut Device
        device_new() -> *mut Device
        device_free(d: *mut Device)
        device_close(d: *mut Device)
    """
    found = inventory(
        declarations, constructors={("summon", "banish")}, getters={"device_open"}, borrows={"device_close"}
    )
    assert pairs(found) == {"device_new": "device_free", "summon": "banish"}
    assert [each.name for each in found.destructors] == ["banish", "device_free"]
    assert (found.constructors[1].out, found.constructors[1].sureness) == (0, Sureness.KNOWN)


def findings(check, name, **settings):
    (case,) = load_cases(only=name)
    return [f for f in check(case.unmarked, **settings).findings if f.rule != "panic-path"]


def test_an_inferred_pair_bears_a_warning_that_names_its_evidence(check):
    (finding,) = findings(check, "c_checked_by_a_helper.leak")
    assert (finding.level, finding.message) == ("warning", "the `RawThing` leaks when `?` returns early")
    assert "`Thing`'s `Drop` frees these with `thing_free`" in finding.assumption
    assert finding.advice.startswith("free it with `thing_free`")


def test_the_level_follows_the_evidence(check):
    assert [f.level for f in findings(check, "c_string_copied_and_left.leak")] == ["error"]
    assert [f.level for f in findings(check, "c_pair_known_by_use.leak")] == ["note"]
    configured = findings(check, "c_pair_known_by_use.leak", constructors=frozenset({("summon", "banish")}))
    assert [(f.level, f.assumption) for f in configured] == [("error", None)]


def test_a_setter_that_takes_even_when_it_fails_can_be_configured(check):
    (finding,) = findings(check, "c_setter_fails.leak")
    assert finding.message == "the C allocation leaks when `thing_set0_data` fails"
    assert findings(check, "c_setter_fails.leak", takes_ownership=frozenset({"thing_set0_data"})) == []


OPENS = """
pub enum Thing {}
extern "C" {
    static STATUS_OK: i32;
    fn thing_open(out: *mut *mut Thing) -> i32;
    fn thing_new() -> *mut Thing;
    fn thing_finish(thing: *mut Thing) -> i32;
    fn thing_free(thing: *mut Thing);
}
"""


def test_success_may_be_a_constant_whose_value_is_not_known(check):
    result = check(f"""{OPENS}
        pub unsafe fn probe() -> Option<()> {{
            let mut thing = std::ptr::null_mut();
            if thing_open(&mut thing) != STATUS_OK {{ return None; }}
            thing_free(thing);
            Some(())
        }}
    """)
    assert (result.findings, result.coverage.unknown, result.coverage.skipped) == ((), (), ())


@pytest.mark.parametrize(
    "body",
    [
        "let mut t = std::ptr::null_mut(); if !is_ok(thing_open(&mut t)) { return; } thing_free(t);",
        "thing_finish(thing_new());",
    ],
)
def test_what_the_model_cannot_tell_is_unknown_and_no_finding(check, body):
    result = check(f"{OPENS}pub unsafe fn probe(is_ok: fn(i32) -> bool) {{ {body} }}")
    assert [finding for finding in result.findings if finding.level != "note"] == []
    assert len(result.coverage.unknown) == 1


@pytest.mark.parametrize(
    "failed", ["get_error(thing) != 0", "last_error() != 0", "thing == NO_THING", "thing as isize <= 0"]
)
def test_a_constructor_that_failed_has_made_nothing(check, failed):
    result = check(f"""{OPENS}
        extern "C" {{
            static NO_THING: *mut Thing;
            fn get_error(thing: *const Thing) -> i64;
            fn last_error() -> i32;
        }}
        pub unsafe fn probe() -> Option<()> {{
            let thing = thing_new();
            if {failed} {{ return None; }}
            thing_free(thing);
            Some(())
        }}
    """)
    assert (result.findings, result.coverage.skipped) == ((), ())


def test_an_object_that_is_not_null_has_to_be_freed_whatever_its_state(check):
    result = check(f"""{OPENS}
        extern "C" {{ fn thing_status(thing: *const Thing) -> i32; }}
        pub unsafe fn probe() -> Option<()> {{
            let thing = thing_new();
            if thing.is_null() || thing_status(thing) != 0 {{ return None; }}
            thing_free(thing);
            Some(())
        }}
    """)
    assert [(finding.rule, finding.level) for finding in result.findings] == [("orphan-object", "warning")]


@pytest.mark.parametrize(("first", "leaks"), [("thing = thing_new()", 0), ("thing_open(&mut thing)", 1)])
def test_an_out_parameter_may_bring_an_object_to_complete(check, first, leaks):
    result = check(f"""{OPENS}
        pub unsafe fn probe() {{
            let mut thing = std::ptr::null_mut();
            {first};
            if thing_open(&mut thing) == 0 {{ thing_free(thing) }}
        }}
    """)
    assert len(result.findings) == leaks


@pytest.mark.parametrize(
    ("layout", "field", "in_callback", "leaks", "unknown"),
    [
        ("Rust", "thing", "", 0, 0),
        ("Rust", "other", "", 1, 0),
        ("C", "other", "", 0, 1),
        ("Rust", "other", "thing_free((*owner).thing)", 0, 1),
    ],
)
def test_c_reaches_a_handle_in_user_data_by_its_layout_or_a_callback(
    check, layout, field, in_callback, leaks, unknown
):
    result = check(f"""{OPENS}
        extern "C" {{
            fn lib_free(memory: *mut u8);
            fn thing_option(thing: *mut Thing, option: i32, ...);
        }}
        #[repr({layout})]
        pub struct Owner {{ thing: *mut Thing, other: *mut u8 }}
        impl Drop for Owner {{ fn drop(&mut self) {{ unsafe {{ lib_free(self.{field}.cast()) }} }} }}
        pub unsafe extern "C" fn done(owner: *mut Owner) {{ {in_callback} }}
        pub unsafe fn owner(other: *mut u8) -> Box<Owner> {{
            let owner = Box::new(Owner {{ thing: thing_new(), other }});
            thing_option(owner.thing, 1, &*owner as *const Owner);
            owner
        }}
    """)
    assert (len(result.findings), len(result.coverage.unknown)) == (leaks, unknown)


@pytest.mark.parametrize(
    ("body", "leaks"),
    [
        ("assert!(thing_send(&mut error) != 0)", 0),
        ("thing_send(&mut error); assert!(error.is_null())", 0),
        ("if thing_send(&mut error) == 0 { thing_error_free(error); return None }", 0),
        ("thing_send(std::ptr::null_mut())", 0),
        ("if thing_send(&mut error) == 0 { return None }", 1),
        ("thing_send(&mut error); if !error.is_null() { return None }", 1),
    ],
)
def test_only_a_call_that_fails_makes_an_error(check, body, leaks):
    result = check(f"""
        pub enum ThingError {{}}
        extern "C" {{
            fn thing_send(out: *mut *mut ThingError) -> i32;
            fn thing_error_free(error: *mut ThingError);
        }}
        pub unsafe fn probe() -> Option<()> {{
            let mut error: *mut ThingError = std::ptr::null_mut();
            {body};
            Some(())
        }}
    """)
    assert sum(finding.level == "warning" for finding in result.findings) == leaks


@pytest.mark.parametrize(
    ("failed", "on_failure", "on_success", "lost"),
    [
        ("thing.is_null()", "error_free(error)", "thing_free(thing)", []),
        ("!error.is_null()", "error_free(error)", "thing_free(thing)", []),
        ("thing.is_null()", "", "thing_free(thing)", ["`Error`"]),
        ("!error.is_null()", "error_free(error)", "", ["`Thing`"]),
    ],
)
def test_a_constructor_makes_its_object_or_an_error(check, failed, on_failure, on_success, lost):
    result = check(f"""{OPENS}
        pub enum Error {{}}
        extern "C" {{
            fn thing_parse(error: *mut *mut Error) -> *mut Thing;
            fn error_free(error: *mut Error);
        }}
        pub unsafe fn probe() {{
            let mut error = std::ptr::null_mut();
            let thing = thing_parse(&mut error);
            if {failed} {{ {on_failure} }} else {{ {on_success} }}
        }}
    """)
    assert [finding.message.split()[1] for finding in result.findings] == lost


@pytest.mark.parametrize("storage", ["Glob([0; 9])", "[0_usize; 9]"])
@pytest.mark.parametrize(("end", "leaks"), [("globfree((&raw mut moved).cast())", 0), ("", 1)])
def test_what_libc_keeps_in_a_struct_moves_with_it(check, storage, end, leaks):
    result = check(f"""
        #[repr(C)]
        pub struct Glob([usize; 9]);
        extern "C" {{
            fn glob(pattern: *const i8, flags: i32, on_error: usize, found: *mut Glob) -> i32;
            fn globfree(found: *mut Glob);
        }}
        pub unsafe fn probe(first: *const i8, second: *const i8, append: i32) {{
            let mut found = {storage};
            glob(first, 0, 0, (&raw mut found).cast());
            glob(second, append, 0, (&raw mut found).cast());
            let mut moved = found;
            {end}
        }}
    """)
    assert len(result.findings) == leaks


@pytest.mark.parametrize(
    ("body", "leaks"),
    [
        ("NonNull::new(raw)", 0),
        ("if !raw.is_null() { thing_free(raw) } None", 0),
        ("name.parse::<u8>().ok()?; NonNull::new(raw)", 1),
    ],
)
def test_a_wrapper_that_is_taken_apart_leaves_a_handle_unless_that_is_null(check, body, leaks):
    result = check(f"""{OPENS}
        use std::ptr::NonNull;
        pub struct Owner(*mut Thing);
        impl Drop for Owner {{ fn drop(&mut self) {{ unsafe {{ thing_free(self.0) }} }} }}
        pub unsafe fn probe(owner: Owner, name: &str) -> Option<NonNull<Thing>> {{
            let raw = std::mem::ManuallyDrop::new(owner).0;
            {body}
        }}
    """)
    assert (len(result.findings), result.coverage.unknown) == (leaks, ())


@pytest.mark.parametrize(
    ("on_error", "in_drop", "leaks"),
    [
        ("thing_close(thing); thing_free(thing)", "thing_close(self.0)", 1),
        ("thing_close(thing); thing_free(thing)", "thing_free(self.0)", 0),
        ("thing_close(thing)", "thing_close(self.0)", 0),
    ],
)
def test_closing_is_not_freeing_where_the_program_does_both(check, on_error, in_drop, leaks):
    result = check(f"""{OPENS}
        extern "C" {{ fn thing_close(thing: *mut Thing); fn thing_prime(thing: *mut Thing) -> i32; }}
        pub struct Owner(*mut Thing);
        impl Drop for Owner {{ fn drop(&mut self) {{ unsafe {{ {in_drop} }} }} }}
        pub fn open() -> Option<Owner> {{
            let thing = unsafe {{ thing_new() }};
            if unsafe {{ thing_prime(thing) }} != 1 {{
                unsafe {{ {on_error} }};
                return None;
            }}
            Some(Owner(thing))
        }}
    """)
    assert [finding.rule for finding in result.findings] == ["proxy-type"] * leaks


CONVENTIONS = """
use std::ffi::{c_char, c_void};
pub enum Thing {}
pub enum Holder {}
extern "C" {
    fn thing_new() -> *mut Thing;
    fn thing_free(thing: *mut Thing);
    fn thing_commit(thing: *mut Thing) -> i32;
    fn thing_make_current(thing: *mut Thing);
    fn thing_wrap(thing: *mut Thing) -> *mut Holder;
    fn holder_free(holder: *mut Holder);
    fn holder_set_new(holder: *mut Holder, thing: *mut Thing) -> i32;
    fn holder_fill(holder: *mut Holder, things: *mut *mut Thing, count: usize);
    fn holder_name(holder: *mut Holder, name: *const c_char, free: unsafe extern "C" fn(*mut c_void));
    fn holder_fetch(holder: *mut Holder, size: *mut usize) -> *mut u8;
    fn holder_create_from(out: *mut *mut Holder, thing: *mut Thing) -> i32;
    fn holder_merge(holder: *mut Holder, thing: *mut Thing) -> i32;
    fn holder_absorb(holder: *mut Holder, thing: *mut Thing, free_thing: i32);
    fn thing_send(thing: *mut Thing, to: *mut Holder) -> i32;
    fn pool_strdup(pool: *const c_void, text: *const c_char) -> *mut c_char;
    fn pool_free(memory: *mut c_void);
    fn strdup(text: *const c_char) -> *mut c_char;
    fn free(memory: *mut c_void);
}
pub struct Owner(*mut Thing);
impl Drop for Owner { fn drop(&mut self) { unsafe { thing_free(self.0) } } }
impl Owner {
    pub fn new() -> Owner { Owner(unsafe { thing_new() }) }
    pub fn commit(mut self) { unsafe { thing_commit(self.0) }; self.0 = std::ptr::null_mut(); }
}
pub unsafe fn committed() { thing_commit(thing_new()); }
pub unsafe fn installed() { thing_make_current(thing_new()) }
pub unsafe fn wrapped() { let h = thing_wrap(thing_new()); holder_fill(h, 0 as _, 0); holder_free(h) }
pub unsafe fn stolen(h: *mut Holder) -> Option<()> { (holder_set_new(h, thing_new()) == 0).then_some(()) }
pub unsafe fn in_a_vector(h: *mut Holder) { holder_fill(h, vec![thing_new()].as_mut_ptr(), 1) }
pub unsafe fn with_its_destructor(h: *mut Holder, name: *const c_char) { holder_name(h, strdup(name), free) }
pub unsafe fn merged(h: *mut Holder) -> Option<()> { (holder_merge(h, thing_new()) == 0).then_some(()) }
pub unsafe fn made_into_another() -> Option<()> {
    let mut h = std::ptr::null_mut();
    if holder_create_from(&mut h, thing_new()) != 0 { return None; }
    holder_free(h);
    Some(())
}
pub unsafe fn told_to_borrow(h: *mut Holder, owner: &Owner) { holder_absorb(h, owner.0, 0) }
pub unsafe fn told_to_take(h: *mut Holder) { holder_absorb(h, thing_new(), 1) }
pub unsafe fn sent(h: *mut Holder) { let t = thing_new(); if thing_send(t, h) != 0 { thing_free(t) } }
pub unsafe fn pooled(pool: *const c_void, text: *const c_char) -> c_char { *pool_strdup(pool, text) }
pub unsafe fn first_byte(h: *mut Holder) -> Option<u8> {
    let mut size = 0;
    let bytes = holder_fetch(h, &mut size);
    if size == 0 { return None; }
    let first = *bytes;
    free(bytes.cast());
    Some(first)
}
"""


def test_the_other_ways_in_which_libraries_take_a_pointer_are_quiet(check):
    result = check(CONVENTIONS)
    assert (result.findings, result.coverage.skipped) == ((), ())
    assert result.coverage.releasing >= 8
