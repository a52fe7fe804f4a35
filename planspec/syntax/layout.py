"""The canonical layout of a parse tree.

No width and no neighbour decides where a line ends, so a changed value changes one line. The author decides
*whether* a bracket or a chain of operators is broken, by ending a line anywhere in it; this file decides how.
"""

import re
from dataclasses import dataclass
from itertools import pairwise

from lark import Token

from planspec.model.dates import ISO_DATE
from planspec.syntax.branches import Branch
from planspec.syntax.comments import Comment
from planspec.syntax.unparse import BINDING_OF
from planspec.syntax.writer import Writer

_SEPARATORS = ("_NL", "COMMA")
_CHAINS = ("binary", "thereafter")


@dataclass(frozen=True, slots=True)
class _SyntaxNode:
    """A rule of the grammar or, without children, a token. Separators are left out: the layout sets them.

    `split` says that a line ends within the node and outside all of its brackets.
    """

    kind: str
    children: list["_SyntaxNode"]
    first: Token
    last: Token
    split: bool = False


def lay_out(statements: list[Branch], comments: list[Comment]) -> str:
    writer = Writer(comments)
    _LayoutPrinter(writer).lines(_nodes(statements), depth=0)
    return writer.finish()


def _nodes(branches: list[Branch]) -> list[_SyntaxNode]:
    return [_node(each) for each in branches if not (isinstance(each, Token) and each.type in _SEPARATORS)]


def _node(branch: Branch) -> _SyntaxNode:
    if isinstance(branch, Token):
        return _SyntaxNode(branch.type, [], branch, branch)
    children = _nodes(branch.children)
    if branch.data == "binary" and (date := _as_date(children)):
        return _SyntaxNode("DATE", [], date, children[-1].last)
    outside = children[: _opening(children) + 1]
    return _SyntaxNode(str(branch.data), children, children[0].first, children[-1].last, _is_split(outside))


def _as_date(parts: list[_SyntaxNode]) -> Token | None:
    """Join `2026-09-01` into one token. With spaces it would no longer be a date in `given`."""
    if parts[0].kind != "binary":
        return None
    nodes = [*parts[0].children, *parts[1:]]
    text, first = "".join(node.first for node in nodes), nodes[0].first
    is_unbroken = (nodes[-1].last.end_pos or 0) - (first.start_pos or 0) == len(text)
    return Token.new_borrow_pos("DATE", text, first) if is_unbroken and ISO_DATE.fullmatch(text) else None


def _opening(children: list[_SyntaxNode]) -> int:
    """Where the node's own bracket opens, or past the end. Such a bracket always closes the node."""
    return next((i for i, child in enumerate(children) if child.kind in ("LPAR", "LBRACE")), len(children))


def _is_split(nodes: list[_SyntaxNode]) -> bool:
    return any(node.split for node in nodes) or any(a.last.line != b.first.line for a, b in pairwise(nodes))


def _spelling(token: Token) -> str:
    return re.sub("[’_]", "'", token).lower() if token.type == "NUMBER" else str(token)


def _is_whole(node: _SyntaxNode) -> bool:
    return node.kind == "number" and node.last.isdigit()


def _is_fraction(node: _SyntaxNode) -> bool:
    """`7/8`, also after a sign or a `*`. In `a ^ 7 / 8` and `a / 7 / 8` the two numbers are no fraction."""
    if node.kind != "binary" or node.children[1].first != "/":
        return False
    top, _, bottom = node.children
    if top.kind == "unary" or (top.kind == "binary" and top.children[1].first == "*"):
        top = top.children[-1]
    return _is_whole(top) and _is_whole(bottom)


def _gap(parent: _SyntaxNode, left: _SyntaxNode, right: _SyntaxNode) -> str:
    """What stands between two neighbours on one line."""
    if right.kind in ("headers", "source"):
        return "  "
    if left.kind == right.kind and left.kind in ("rule", "unknown", "STRING", "NAME", "axis"):
        return ", "
    if _is_fraction(parent):
        return ""
    is_sign = left.kind in ("PLUS", "MINUS") and parent.kind in ("unary", "signed")
    clings = right.kind in ("COLON", "LPAR", "kind", "columns") or right.first in ("%", "‰")
    return "" if is_sign or clings or ".." in (left.last, right.first) else " "


class _LayoutPrinter:
    def __init__(self, writer: Writer) -> None:
        self._out = writer

    def lines(self, items: list[_SyntaxNode], depth: int, ending: str = "") -> None:
        for index, item in enumerate(items):
            self._out.start_line(depth, item.first, after_item=index > 0 and not ending)
            self._print(item, depth)
            if ending:
                self._out.write(ending)

    def _print(self, node: _SyntaxNode, depth: int) -> None:
        """Writes on in the current line. If the node is split, its further lines stand at `depth`."""
        opening = _opening(node.children)
        if not node.children:
            self._out.token(node.first, _spelling(node.first))
        elif node.split and node.kind in _CHAINS:
            self._chain(node, depth)
        elif node.split and node.kind == "conditional":
            self._choices(node, depth)
        elif len(node.children) == 1:
            self._print(node.children[0], depth)
        else:
            self._in_line(node, node.children[: opening + 1])
            if inside := node.children[opening:]:
                (self._braces if inside[0].kind == "LBRACE" else self._round_brackets)(node, inside)

    def _in_line(self, parent: _SyntaxNode, nodes: list[_SyntaxNode]) -> None:
        for index, node in enumerate(nodes):
            if index:
                self._out.write(_gap(parent, nodes[index - 1], node))
            self._print(node, self._out.depth + 1)

    def _listed(self, items: list[_SyntaxNode]) -> None:
        for index, item in enumerate(items):
            self._out.write(", " if index else "")
            self._print(item, self._out.depth + 1)

    def _braces(self, _: _SyntaxNode, inside: list[_SyntaxNode]) -> None:
        opening, *items, closing = inside
        depth = self._out.depth
        if opening.first.line != closing.first.line and (items or self._has_comment(closing)):
            self.lines(items, depth + 1)
            self._out.start_closing_line(depth, closing.first, after_item=bool(items))
        elif items:
            self._out.write(" ")
            self._listed(items)
            self._out.write(" ")
        self._print(closing, depth)

    def _round_brackets(self, node: _SyntaxNode, inside: list[_SyntaxNode]) -> None:
        _, *items, closing = inside
        depth = self._out.depth
        is_broken = _is_split(inside) and (bool(items) or self._has_comment(closing))
        if node.kind == "summation":
            self._in_line(node, items[:-1])
            self._out.write(" ")
            items = items[-1:]
        if is_broken:
            self.lines(items, depth + 1, ending="," if node.kind == "call" else "")
            self._out.start_closing_line(depth, closing.first, after_item=False)
        else:
            self._listed(items)
        self._print(closing, depth)

    def _has_comment(self, closing: _SyntaxNode) -> bool:
        return self._out.has_comment_before(closing.first)

    def _chain(self, node: _SyntaxNode, depth: int) -> None:
        """One operand a line, each led by its operator."""
        binding, links = BINDING_OF[node.children[1].first], []
        while node.kind in _CHAINS and BINDING_OF[node.children[1].first] == binding:
            node, operator, operand = node.children
            links.append((operator, operand))
        self._print(node, depth + 1)
        for operator, operand in reversed(links):
            self._lead(operator, operand, depth)
            self._print(operand, depth + 1)

    def _choices(self, node: _SyntaxNode, depth: int) -> None:
        """One `else` a line; one `then` a line too, if any `if … then …` of the chain is split."""
        arms = []
        while node.kind == "conditional":
            arms.append(node.children)
            node = node.children[-1]
        is_tall = any(_is_split(arm[1:4]) for arm in arms)
        for if_word, condition, then_word, value, else_word, rest in arms:
            self._print(if_word, depth)
            self._out.write(" ")
            self._print(condition, depth + 1)
            if is_tall:
                self._lead(then_word, value, depth)
            else:
                self._out.write(" then ")
            self._print(value, depth + 1)
            self._lead(else_word, rest, depth)
        self._print(node, depth + 1)

    def _lead(self, word: _SyntaxNode, operand: _SyntaxNode, depth: int) -> None:
        """Begins a line with an operator. Comments on either side of it go before it."""
        self._out.start_line(depth, operand.first)
        self._out.write(f"{word.first} ")
