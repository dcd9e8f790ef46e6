"""The scripts between cargo and rustc. They ask for members' dumps, and note dependencies' commands.

They are `sh` because they start once per target, and must run for a user who may not reach our Python.
"""

import os
import shlex
from pathlib import Path

from rcanary_ci.cargo.cache import BuildDir
from rcanary_ci.cargo.commands import VARIABLES
from rcanary_ci.cargo.files import digest, read_regular, write_atomically
from rcanary_ci.cargo.host import cores
from rcanary_ci.cargo.toolchain import Toolchain

# Names a new folder for each run of cargo, since the compilers of an interrupted run may still be writing.
OUTPUT_VARIABLE = "RCANARY_DUMP_DIR"
THREADS_VARIABLE = "RCANARY_RUSTC_THREADS"
# The parallel front end of older compilers can deadlock.
_PARALLEL_SINCE = (1, 95)
_MOST_THREADS = 8

# What the wrapper leaves there for each unit. ARGUMENTS comes last, and so marks the rest as complete.
MIR = "mir"
EXPANDED = "expanded.rs"
EXPANSION_ERRORS = "expansion-errors"
ARGUMENTS = "arguments"

_MEMBER_WRAPPER = f"""\
unit= json= previous=
for argument; do
    case $argument in
    extra-filename=-*) unit=${{argument#*=-}} ;;
    --json=*) json=yes ;;
    esac
done
# Cargo asking for the version, or a build script probing for nightly features, must see plain rustc.
if [ -z "$unit" ] || [ -z "$json" ] || [ -z "${{CARGO_CRATE_NAME-}}" ]; then
    compile "$@"
    exit
fi
case $CARGO_CRATE_NAME in build_script_*)
    if [ -z "${{CARGO_BIN_NAME-}}" ]; then
        compile "$@" --cap-lints=allow
        exit
    fi
esac

# Incremental compilation skips bodies. RUSTFLAGS can ask for it behind cargo's back.
for argument; do
    shift
    case $previous$argument in
    -C) previous=-C; continue ;;
    -Cincremental=*) ;;
    *) set -- "$@" $previous "$argument" ;;
    esac
    previous=
done

# A second rustc prints the macro-expanded source. It must not write the first one's files.
expand() {{
    for argument; do
        shift
        case $argument in
        --emit=* | --json=* | --error-format=*) ;;
        *) set -- "$@" "$argument" ;;
        esac
    done
    compile "$@" --cap-lints=allow -Zunpretty=expanded -o "$out/{EXPANDED}"
}}

# Cargo lends rustc only the cores that are idle. Any failure is repeated on one thread, which gives the
# errors in their usual order, and gets past a fault of the parallel front end.
check() {{
    set -- "$@" --cap-lints=$lints $dump_flags "-Zdump-mir-dir=$out/{MIR}"
    if [ "${{{THREADS_VARIABLE}:-1}}" -gt 1 ]; then
        if compile "$@" "-Zthreads=${THREADS_VARIABLE}" 2>"$out/messages"; then
            cat "$out/messages" >&2
            return 0
        fi
        rm -rf "$out/{MIR}" && mkdir "$out/{MIR}"
    fi
    compile "$@"
}}

out=${OUTPUT_VARIABLE}/$unit
mkdir -p "$out/{MIR}" || exit
export RUSTC_BOOTSTRAP=1
expand "$@" >/dev/null 2>"$out/{EXPANSION_ERRORS}" &
check "$@"
status=$?
wait $! || rm -f "$out/{EXPANDED}"
[ $status -ne 0 ] || printf '%s\\0' "$@" >"$out/{ARGUMENTS}"
exit $status
"""

# A compiler cache outside the member wrapper could answer for it, and nothing would be dumped. So the
# member wrapper calls the cache instead, with a command whose output folder the cache has to honour.
_OUTER_WRAPPER = f"""\
case $1 in "$tools"/*) exec "$@" ;; esac
unit= checked=
for argument; do
    case $argument in
    extra-filename=-*) unit=${{argument#*=-}} ;;
    --emit=dep-info,metadata) checked=yes ;;
    esac
done
if [ -n "$unit" ] && [ -n "$checked" ]; then
    printf '%s\\0' "$PWD" {" ".join(f'"${name}"' for name in VARIABLES)} "$@" >"$commands/$unit"
fi
exec ${{outer:+"$outer"}} "$@"
"""


def dump_flags(rustc: tuple[int, int]) -> list[str]:
    flags = ["-Zdump-mir-exclude-pass-number", "-Ztrim-diagnostic-paths=no"]
    flags.append("-Zdump-mir=built" if rustc >= (1, 67) else "-Zdump-mir=mir_map")
    if rustc >= (1, 72):
        flags.append("-Zmir-include-spans=on")
    return flags


def rustc_threads(rustc: tuple[int, int], members: int) -> int:
    """Threads cost a quarter more processor time, which pays only while cargo leaves cores idle."""
    chosen = os.environ.get(THREADS_VARIABLE, "")
    if chosen.isascii() and chosen.isdecimal():
        return min(int(chosen[:4]), _MOST_THREADS)
    return min(cores(), _MOST_THREADS) if rustc >= _PARALLEL_SINCE and members <= cores() else 1


def is_body_dump(file_name: str) -> bool:
    """rustc also dumps every pass of a function whose own name contains the pass's."""
    return file_name.endswith((".built.after.mir", ".mir_map.0.mir"))


def install_wrappers(toolchain: Toolchain, folder: BuildDir, variant: str, *, lints: bool) -> dict[str, str]:
    """Returns the variables that make cargo use them, with the project's own wrappers chained."""
    outer = toolchain.configured("rustc-wrapper")
    chain = [program for program in (outer, toolchain.configured("rustc-workspace-wrapper")) if program]
    settings = _assign(dump_flags=" ".join(dump_flags(toolchain.rustc_version.number)))
    settings += _assign(lints="warn" if lints else "allow")
    script = f'{settings}compile() {{ {shlex.join(chain)} "$@"; }}\n{_MEMBER_WRAPPER}'
    settings = _assign(tools=str(folder.tools), commands=str(folder.commands), outer=outer or "")
    return {
        "RUSTC_WORKSPACE_WRAPPER": _install(folder.tools, variant, script),
        "RUSTC_WRAPPER": _install(folder.tools, "outer", settings + _OUTER_WRAPPER),
    }


def _assign(**values: str) -> str:
    return "".join(f"{name}={shlex.quote(value)}\n" for name, value in values.items())


def _install(tools: Path, name: str, script: str) -> str:
    """Cargo keeps members apart by the wrapper's path, so another script or variant builds anew."""
    path = tools / f"{name}-{digest(script)[:12]}"
    content = f"#!/bin/sh\n{script}".encode(errors="surrogateescape")
    if read_regular(path) != content or not path.stat().st_mode & 0o001:
        write_atomically(path, content, mode=0o755)
    return str(path)
