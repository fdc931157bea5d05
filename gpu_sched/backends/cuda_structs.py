"""Declares in CUDA C++ what a `views.py` declares in Python."""

from collections.abc import Iterator, Sequence
from types import ModuleType

from gpu_sched.core.layouts import Field, Layout, Tables, View, fields_of, hints_of, is_row, layout_of

C_TYPES = {
    "bool": "bool",
    "int8": "signed char",
    "uint8": "unsigned char",
    "int16": "short",
    "int32": "int",
    "int64": "long long",
    "float32": "float",
    "float64": "double",
}
ALIASES = {"cost": "Cost", "tick": "Tick"}  # which stand for one type throughout a build


def declarations(module: ModuleType, passed: Sequence[Layout]) -> str:
    """Its whole-number constants, views and rows. A view that is `passed` has the types and flags of that argument."""
    layouts, lines = {layout.declared: layout for layout in passed}, []
    for name, value in vars(module).items():
        if name.isupper() and isinstance(value, int):
            lines.append(f"constexpr {'int' if abs(value) < 2**31 else 'long long'} {name} = {value};")
        elif isinstance(value, type) and value.__module__ == module.__name__:
            lines += (_view if issubclass(value, View) else _row)(layouts.get(value) or layout_of(value))
    return "\n".join([*lines, ""])


def _view(layout: Layout) -> Iterator[str]:
    const = "const " * issubclass(layout.declared, Tables)
    yield f"struct {layout.declared.__name__} {{"
    for field in layout.fields:
        if field.fixed is None:
            yield f"  {const * field.is_array}{_type_of(field)} {field.name};"
        else:
            yield f"  static constexpr {_type_of(field)} {field.name} = {field.fixed};"
            yield f"  {_type_of(field)} unread_{field.name};"
    yield f"}};\n{layout.source}"


def _row(passed: Layout) -> Iterator[str]:
    row = passed.declared
    own, fields = row.__name__, {field.name: field for field in layout_of(row).fields}
    yield f"struct {own} {{"
    for name, hint in hints_of(row).items():
        yield f"  {hint.__name__ if is_row(hint) else _type_of(fields[name])} {name};"
    yield "};"
    if pointers := [field.name for field in fields_of(row) if field.is_array]:
        yield from _rows(own, pointers, passed.shared_fields)


def _rows(row: str, pointers: list[str], shared_fields: int | None) -> Iterator[str]:
    moved = [f"first.{name} + row * strides[{index}]" for index, name in enumerate(pointers)]

    def placed_field(index: int) -> str:
        offset = f"(char*)first.{pointers[index]} - (char*)first.{pointers[0]}"
        is_shared = f"{offset} < bytes" if shared_fields is None else str(index < shared_fields).lower()
        return f"shared_or_global({is_shared}, shared, {offset}, {moved[index]})"

    placed = map(placed_field, range(len(pointers)))
    yield f"template <> struct Rows<{row}> {{\n  {row} first;\n  long long strides[{len(pointers)}];"
    yield f"  DEVICE {row} operator[](int row) const {{ return {{{', '.join(moved)}}}; }}"
    yield f"  DEVICE Long* words(int row) const {{ return (Long*)({moved[0]}); }}"
    yield f"  DEVICE {row} partly_in(int row, Long* shared, int bytes) const {{ return {{{', '.join(placed)}}}; }}\n}};"


def _type_of(field: Field) -> str:
    element = "void" if field.type == "narrow" else ALIASES.get(field.type) or C_TYPES[field.dtype.name]
    return element + "*" * field.is_array
