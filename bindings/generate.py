"""Writes the raw declarations of the Python, Julia and Fortran bindings from include/gpdm.h (`make header`)."""

import re
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
NOTICE = "Generated from gpdm.h by `make header`; do not edit."

# The spelling of each C scalar in ctypes, Julia and Fortran.
SCALARS = {
    "int32_t": ("c_int32", "Int32", "integer(c_int32_t)"),
    "int64_t": ("c_int64", "Int64", "integer(c_int64_t)"),
    "double": ("c_double", "Float64", "real(c_double)"),
}
# The name of each callback's type in the Python package.
CALLBACKS = {"gpdm_progress": "Progress", "gpdm_reactions": "Reactions", "gpdm_nonlinearity": "Nonlinearity"}


@dataclass
class Value:
    """A parameter or a result, such as `const double *points`."""

    name: str
    base: str
    stars: int
    const: bool

    @staticmethod
    def parse(text: str) -> "Value":
        *_, base, name = re.findall(r"\w+", text)
        return Value(name, base, text.count("*"), text.startswith("const "))


@dataclass
class Function:
    comment: str
    prototype: str
    result: Value
    parameters: list[Value]

    @property
    def name(self) -> str:
        return self.result.name


def functions(header: str) -> list[Function]:
    found = []
    for comment, head, rest in re.findall(r"/\*\*((?:(?!\*/).)*)\*/\n([\w *]+gpdm_\w+)\(([^)]*)\);", header, re.S):
        parameters = [Value.parse(text.strip()) for text in rest.split(",") if text != "void"]
        found.append(Function(comment, " ".join(f"{head}({rest});".split()), Value.parse(head), parameters))
    return found


def statuses(header: str) -> list[tuple[str, str]]:
    return re.findall(r"#define (GPDM_\w+) (\d+)", header)


def ctypes_type(value: Value) -> str:
    if value.base in SCALARS:
        name, stars = SCALARS[value.base][0], value.stars
    elif value.stars == 0:
        return CALLBACKS.get(value.base, "None")
    else:
        name, stars = "c_char_p" if value.base == "char" else "c_void_p", value.stars - 1
    return f"POINTER({name})" if stars else name


def python(header: str) -> list[str]:
    lines = [
        f'"""{NOTICE}"""',
        "",
        "# fmt: off",
        "from ctypes import CFUNCTYPE, POINTER, c_char_p, c_double, c_int32, c_int64, c_void_p",
        "from enum import IntEnum",
        "from typing import Any",
        "",
        "",
        "class Status(IntEnum):",
        *(f"    {re.sub('GPDM_(ERROR_)?', '', name)} = {number}" for name, number in statuses(header)),
        "",
        "",
        "Progress = CFUNCTYPE(c_int32, c_char_p, c_double, c_void_p)",
        "Reactions = CFUNCTYPE(c_int32, c_double, *3 * [POINTER(c_double)], c_void_p)",
        "Nonlinearity = CFUNCTYPE(c_int32, *4 * [POINTER(c_double)], c_void_p)",
        "",
        "# The type of the result, then those of the parameters.",
        "SIGNATURES: dict[str, list[Any]] = {",
    ]
    for function in functions(header):
        types = [f"{ctypes_type(value)}," for value in [function.result, *function.parameters]]
        lines += wrap([f'"{function.name.removeprefix("gpdm_")}": [{types[0]}', *types[1:]], "    ")
        lines[-1] = lines[-1][:-1] + "],"
    return [*lines, "}"]


def julia_type(value: Value) -> str:
    if value.base in SCALARS:
        name, stars = SCALARS[value.base][1], value.stars
    elif value.stars == 0:
        return "Ptr{Cvoid}" if value.base in CALLBACKS else "Cvoid"
    else:
        name, stars = "Cstring" if value.base == "char" else "Ptr{Cvoid}", value.stars - 1
    return f"Ptr{{{name}}}" if stars else name


def julia(header: str) -> list[str]:
    lines = [f"# {NOTICE}", "", *(f"const {name} = Int32({number})" for name, number in statuses(header))]
    for function in functions(header):
        names = [value.name for value in function.parameters]
        types = ", ".join(map(julia_type, function.parameters)) + "," * (len(names) == 1)
        arguments = [f"symbol(:{function.name})", julia_type(function.result), f"({types})", *names]
        lines += ["", f"{function.name}({', '.join(names)}) ="]
        lines += wrap(f"ccall({', '.join(arguments)})".split(), "    ")
    return lines


def fortran_declaration(value: Value, comment: str) -> str:
    if value.base in SCALARS:
        kind = SCALARS[value.base][2]
        if value.stars == 0:
            return f"{kind}, value :: {value.name}"
        shape = "(*)" if value.base == "double" or f"{value.name}[" in comment else ""
        return f"{kind}, intent({'in' if value.const else 'inout'}) :: {value.name}{shape}"
    if value.stars == 2:
        return f"type(c_ptr), intent(inout) :: {value.name}"
    if value.base == "char":
        return f"character(kind=c_char), intent(in) :: {value.name}(*)"
    return f"type({'c_ptr' if value.stars else 'c_funptr'}), value :: {value.name}"


def fortran(header: str) -> list[str]:
    lines = [f"! {NOTICE}", ""]
    lines += [f"integer, parameter, public :: {name} = {number}" for name, number in statuses(header)]
    lines += ["", "interface"]
    for function in functions(header):
        name, result = "c_" + function.name.removeprefix("gpdm_"), function.result
        unit = "subroutine" if result.base == "void" else "function"
        names = ", ".join(value.name for value in function.parameters)
        lines += wrap([f"{unit} {name}({names})", f'bind(c, name="{function.name}")'], "  ", " &")
        lines += ["    import", *(f"    {fortran_declaration(each, function.comment)}" for each in function.parameters)]
        if unit == "function":
            lines.append(f"    {'type(c_ptr)' if result.stars else SCALARS[result.base][2]} :: {name}")
        lines.append(f"  end {unit}")
    return [*lines, "end interface"]


def wrap(words: list[str], indent: str, continuation: str = "") -> list[str]:
    lines = [indent + words[0]]
    for word in words[1:]:
        if len(lines[-1]) + len(word) > 116:
            lines[-1] += continuation
            lines.append(indent + "   ")
        lines[-1] += " " + word
    return lines


def generated(header: str) -> dict[Path, str]:
    writers = {
        "bindings/python/gpdm/_declarations.py": python,
        "bindings/julia/src/declarations.jl": julia,
        "include/gpdm/declarations.inc": fortran,
    }
    return {ROOT / path: "\n".join(write(header)) + "\n" for path, write in writers.items()}


if __name__ == "__main__":
    for path, text in generated((ROOT / "include/gpdm.h").read_text()).items():
        path.write_text(text)
