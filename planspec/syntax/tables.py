"""Lark trees of `by` tables to their models."""

from typing import TYPE_CHECKING, Any

from lark import Token, Tree

from planspec.model.expressions import FILE_OPTIONS, ByTable, Call, FileTable, Row, RowKey, TableAxis, Text
from planspec.support.problems import Span, did_you_mean, error
from planspec.syntax.branches import source_of, subtrees, tokens, unquote

if TYPE_CHECKING:
    from planspec.syntax.build import ExpressionBuilder


def build_table(builder: "ExpressionBuilder", tree: Tree[Token]) -> ByTable:
    """Build a table that is written out. With two keys, each row's value is a table by the second key."""
    span, axes = builder.span(tree), _axes(builder, tree)
    columns = [_key(builder, key) for header in subtrees(tree, "columns") for key in subtrees(header)]
    if len(axes) > 1 and not columns:
        hint = "list its columns: by age, sex: male | female { 25..34: 7% | 8% }"
        raise error("the second key has no columns", axes[1].by.span, hint)
    rows = []
    for row in subtrees(tree, "row"):
        key, *cells = (part for part in subtrees(row) if part.data != "source")
        values, place = [builder.expression(cell) for cell in cells], builder.span(row)
        if len(values) != (len(columns) or 1):
            hint = "" if columns else "a second key gives the table columns: by age, sex: male | female"
            raise error(f"this row has {len(values)} value(s) for {len(columns) or 1} column(s)", place, hint)
        if columns:
            pairs = zip(columns, values, strict=True)
            values = [
                _table(span, axes[1], [Row.model_construct(span=v.span, key=k, value=v) for k, v in pairs])
            ]
        rows.append(
            Row.model_construct(span=place, key=_key(builder, key), value=values[0], source=source_of(row))
        )
    return _table(span, axes[0], rows)


def build_file_table(builder: "ExpressionBuilder", tree: Tree[Token]) -> FileTable:
    if names := tokens(tree, "STRING"):
        options: dict[str, Any] = {
            "file": Text.model_construct(span=builder.span(names[0]), value=unquote(names[0]))
        }
    else:
        call = builder.expression(tree.children[-1])
        assert isinstance(call, Call)
        options = _file_options(call)
    return FileTable.model_construct(span=builder.span(tree), axes=_axes(builder, tree), **options)


def _file_options(call: Call) -> dict[str, Text]:
    usage = 'write from "rates.csv", or from file("rates.xlsx", sheet: "…", column: "…", unit: "%")'
    if call.name != "file" or not call.arguments or call.arguments[0].name:
        raise error("a table is read from a file", call.span, usage)
    options = {}
    for argument in call.arguments:
        name = argument.name or "file"
        if name in options:
            raise error(f'"{name}" is given twice', argument.span, usage)
        if argument.name and name not in FILE_OPTIONS:
            raise error(
                f'file has no argument "{name}"', argument.span, did_you_mean(name, FILE_OPTIONS) or usage
            )
        if not isinstance(argument.value, Text):
            raise error(f'"{name}" is written as text in quotes', argument.value.span, usage)
        options[name] = argument.value
    return options


def _axes(builder: "ExpressionBuilder", tree: Tree[Token]) -> tuple[TableAxis, ...]:
    return tuple(
        [
            TableAxis.model_construct(
                by=builder.expression(axis.children[0]), linear=bool(tokens(axis, "LINEAR"))
            )
            for axis in subtrees(tree, "axis")
        ]
    )


def _key(builder: "ExpressionBuilder", tree: Tree[Token]) -> RowKey:
    low, high, *_ = *map(builder.number, subtrees(tree)), None, None
    form: Any = str(tree.data).removesuffix("_key")
    label = next(map(str, tokens(tree, "NAME")), None)
    return RowKey.model_construct(span=builder.span(tree), form=form, low=low, high=high, label=label)


def _table(span: Span, axis: TableAxis, rows: list[Row]) -> ByTable:
    return ByTable.model_construct(span=span, by=axis.by, linear=axis.linear, rows=tuple(rows))
