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
ARGUMENT_FILES = "argument-files"
ARGUMENTS = "arguments"
# Beside a unit's command: an empty file, written just before rustc starts.
STARTED = ".started"

# Both scripts start with this. Each reads the arguments with every `@file` replaced by its lines.
_READ_ARGUMENTS = """\
argument_files=
with_files_read() {
    case " $*" in *" @"*)
        for argument; do
            shift
            if [ "${argument#@}" = "$argument" ] || [ ! -f "${argument#@}" ]; then
                set -- "$@" "$argument"
                continue
            fi
            argument_files="$argument_files${argument#@}
"
            while IFS= read -r line || [ -n "$line" ]; do
                set -- "$@" "${line%"$carriage_return"}"
            done <"${argument#@}"
        done
    esac
    "$@"
}

# Cargo's hash of the unit is in the names of its files or, in the newer layout, in that of their folder.
identify() {
    unit= folder= json= checked= previous=
    for argument; do
        case $previous$argument in
        extra-filename=-*) unit=${argument#*=-} ;;
        --out-dir*/????????????????/out) folder=${argument%/out} ;;
        --json=*) json=yes ;;
        --emit=dep-info,metadata) checked=yes ;;
        esac
        case $argument in --out-dir) previous=$argument ;; *) previous= ;; esac
    done
    unit=${unit:-${folder##*/}}
}
"""

_MEMBER_WRAPPER = f"""\
# Cargo puts its arguments in a file when they are too long for a command line.
compile() {{
    [ -n "$argument_files" ] || {{ chained "$@"; return; }}
    compiler=$1
    shift
    list=$(mktemp) || return
    printf '%s\\n' "$@" >"$list"
    chained "$compiler" "@$list"
    set -- $?
    rm -f "$list"
    return $1
}}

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

wrap() {{
    identify "$@"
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

    # Incremental compilation skips bodies, and remapped paths would hide which file a body is in.
    # RUSTFLAGS can ask for either behind cargo's back.
    previous=
    for argument; do
        shift
        case $previous$argument in
        -C | -Z | --codegen | --remap-path-prefix | --remap-path-scope) previous=$argument; continue ;;
        -Cincremental=* | --codegenincremental=* | --codegen=incremental=* | --remap-path-* | -Zremap-*) ;;
        *) set -- "$@" $previous "$argument" ;;
        esac
        previous=
    done

    out=${OUTPUT_VARIABLE}/$unit
    mkdir -p "$out/{MIR}" || exit
    export RUSTC_BOOTSTRAP=1
    expand "$@" >/dev/null 2>"$out/{EXPANSION_ERRORS}" &
    check "$@"
    status=$?
    wait $! || rm -f "$out/{EXPANDED}"
    printf '%s' "$argument_files" >"$out/{ARGUMENT_FILES}"
    [ $status -ne 0 ] || printf '%s\\0' "$@" >"$out/{ARGUMENTS}"
    exit $status
}}
with_files_read wrap "$@"
"""

# A compiler cache outside the member wrapper could answer for it, and nothing would be dumped. So the
# member wrapper calls the cache instead, with a command whose output folder the cache has to honour.
_OUTER_WRAPPER = f"""\
note() {{
    identify "$@"
    [ -z "$unit" ] || true >"$commands/$unit{STARTED}"
    case $1 in "$tools"/*) return ;; esac
    if [ -n "$unit" ] && [ -n "$checked" ]; then
        printf '%s\\0' "$PWD" {" ".join(f'"${name}"' for name in VARIABLES)} "$@" >"$commands/$unit"
    fi
}}
with_files_read note "$@"
case $1 in "$tools"/*) exec "$@" ;; esac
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
    outer = toolchain.config.program("rustc-wrapper")
    chain = [program for program in (outer, toolchain.config.program("rustc-workspace-wrapper")) if program]
    settings = _assign(dump_flags=" ".join(dump_flags(toolchain.rustc_version.number)))
    settings += _assign(lints="warn" if lints else "allow")
    script = f'{settings}chained() {{ {shlex.join(chain)} "$@"; }}\n{_MEMBER_WRAPPER}'
    settings = _assign(tools=str(folder.tools), commands=str(folder.commands), outer=outer or "")
    return {
        "RUSTC_WORKSPACE_WRAPPER": _install(folder.tools, variant, script),
        "RUSTC_WRAPPER": _install(folder.tools, "outer", settings + _OUTER_WRAPPER),
    }


def _assign(**values: str) -> str:
    return "".join(f"{name}={shlex.quote(value)}\n" for name, value in values.items())


def _install(tools: Path, name: str, script: str) -> str:
    """Cargo keeps members apart by the wrapper's path, so another script or variant builds anew."""
    script = _assign(carriage_return="\r") + _READ_ARGUMENTS + script
    path = tools / f"{name}-{digest(script)[:12]}"
    content = f"#!/bin/sh\n{script}".encode(errors="surrogateescape")
    if read_regular(path) != content or not path.stat().st_mode & 0o001:
        write_atomically(path, content, mode=0o755)
    return str(path)
