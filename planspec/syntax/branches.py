"""Picks the parts out of a Lark tree."""

import re

from lark import Token, Tree

Branch = Tree[Token] | Token


def subtrees(tree: Tree[Token], *names: str) -> list[Tree[Token]]:
    return [
        child for child in tree.children if isinstance(child, Tree) and (not names or child.data in names)
    ]


def tokens(tree: Tree[Token], kind: str) -> list[Token]:
    return [child for child in tree.children if isinstance(child, Token) and child.type == kind]


def unquote(token: str) -> str:
    return re.sub(r'\\(["\\])', r"\1", token[1:-1])


def source_of(tree: Tree[Token]) -> str:
    return "".join(unquote(tokens(clause, "STRING")[0]) for clause in subtrees(tree, "source"))
