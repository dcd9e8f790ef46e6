"""Rust text for the tests that scan a whole project."""

from tests.support.repo import manifest


def sound(name):
    return f"""
pub fn {name}(value: u32) -> u32 {{
    let {name}_raw = Box::into_raw(Box::new(value));
    let copy = unsafe {{ *{name}_raw }};
{free(name)}    copy
}}
"""


def free(name):
    return f"    drop(unsafe {{ Box::from_raw({name}_raw) }});\n"


def leaking(name):
    return sound(name).replace(free(name), "")


def package(library, more=""):
    return {"Cargo.toml": manifest(more=more), "src/lib.rs": library}


def workspace(libraries, dependencies=None):
    """A virtual workspace. `dependencies` maps a member to the one that it uses."""
    files = {"Cargo.toml": f'[workspace]\nresolver = "2"\nmembers = {list(libraries)}\n'}
    for name, library in libraries.items():
        used = (dependencies or {}).get(name)
        more = f'[dependencies]\n{used} = {{ path = "../{used}" }}' if used else ""
        files |= {f"{name}/Cargo.toml": manifest(name, more), f"{name}/src/lib.rs": library}
    return files


def functions(findings):
    """The functions that the findings are in, without their paths and closures."""
    return [finding.function.partition("::{")[0].rpartition("::")[2] for finding in findings]
