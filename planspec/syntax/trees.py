"""Text to Lark trees, with every syntax error of a file found in one run."""

import re
from collections.abc import Iterator
from functools import cache
from itertools import islice

from lark import Lark, Token, Tree, UnexpectedInput
from lark.lark import PostLex

from planspec.files.shipped import GRAMMAR
from planspec.support import limits
from planspec.support.problems import PlanError, Problem, Source, Span, error
from planspec.syntax.branches import subtrees
from planspec.syntax.cache import load_parser
from planspec.syntax.comments import TEXT_OR_COMMENT
from planspec.syntax.mistakes import describe_mistake

_MOST_SYNTAX_ERRORS = 20
_BRACKET_OR_LINE_END = re.compile(TEXT_OR_COMMENT + r"|[(){}\n]")
_TOKEN = re.compile(TEXT_OR_COMMENT + r"|\w[\w.'’]*|\S|\n")
_OWN_BEGINNING = re.compile(r"[^(){}]*(:|~|(?<![<>=!])=(?!=))|\s*\w+\s+[\w\"{]")


class _JoinBracketedLines(PostLex):
    """Drops line ends whose innermost bracket is a round one. In braces they part rows."""

    # Where the lexer looked for no name, it would read `a order` as `a or der`.
    always_accept = ("_NL", "NAME")

    def process(self, stream: Iterator[Token]) -> Iterator[Token]:
        brackets: list[str] = []
        for token in stream:
            if token.type in ("LPAR", "LBRACE"):
                brackets.append(token.type)
            elif token.type in ("RPAR", "RBRACE"):
                del brackets[-1:]
            elif token.type == "_NL" and brackets[-1:] == ["LPAR"]:
                continue
            yield token


@cache
def lark_parser() -> Lark:
    return load_parser(GRAMMAR.read_text(encoding="utf-8"), _JoinBracketedLines())


def parse_expression_tree(source: Source) -> Tree[Token]:
    _check_size(source)
    try:
        return subtrees(lark_parser().parse(source.text, start="lone_expression"))[0]
    except UnexpectedInput as mistake:
        raise PlanError(describe_mistake(mistake, source)) from None


def parse_tree(source: Source) -> Tree[Token]:
    _check_size(source)
    try:
        return lark_parser().parse(source.text, start="plan")
    except UnexpectedInput as mistake:
        raise PlanError(*_all_mistakes(source, mistake)) from None


def _check_size(source: Source) -> None:
    if len(source.text) > limits.PLAN_BYTES:
        raise error(f"the text is longer than the limit of {limits.PLAN_BYTES:,} characters", Span(source))
    if len(source.text) > limits.PLAN_TOKENS and (
        beyond := next(islice(_TOKEN.finditer(source.text), limits.PLAN_TOKENS, None), None)
    ):
        message = f"the text has more than the limit of {limits.PLAN_TOKENS:,} words, numbers and signs"
        raise error(message, _span_at(source, beyond.start()), "split it into plans that extend each other")
    for offset, brackets in _open_brackets(source.text):
        if len(brackets) > limits.BRACKET_DEPTH:
            message = f"brackets nest deeper than the limit of {limits.BRACKET_DEPTH}"
            raise error(message, _span_at(source, offset))


def _open_brackets(text: str) -> Iterator[tuple[int, list[int]]]:
    """For each bracket and line end, its offset and the offsets of the brackets open after it."""
    brackets: list[int] = []
    for match in _BRACKET_OR_LINE_END.finditer(text):
        if match[0] in "({":
            brackets.append(match.start())
        elif match[0] in ")}":
            del brackets[-1:]
        yield match.start(), brackets


def _span_at(source: Source, offset: int) -> Span:
    before = source.text[:offset]
    return Span(source, before.count("\n") + 1, offset - before.rfind("\n"), offset, offset + 1)


def _all_mistakes(source: Source, first: UnexpectedInput) -> list[Problem]:
    """Parses on from each mistake with its line blanked, or its statement where the line holds brackets."""
    problems: list[Problem] = []
    text, mistake = source.text, first
    # Each round reads the file again, so a huge file gets fewer of them.
    for _ in range(min(_MOST_SYNTAX_ERRORS, 1 + 100_000 // (len(text) + 1))):
        problem = describe_mistake(mistake, source)
        start, end, unclosed = _faulty_part(text, problem.span.start)
        if unclosed is not None and _span_at(source, unclosed).line < problem.span.line:
            place = _span_at(source, unclosed)
            note = f"reading failed in line {problem.span.line}: {problem.message}"
            return [*problems, Problem(f'this "{text[unclosed]}" is never closed', place, notes=(note,))]
        if not (problems and _continues(problems[-1], problem)):
            problems.append(problem)
        text = text[:start] + re.sub(r"[^\n]", " ", text[start:end]) + text[end:]
        try:
            lark_parser().parse(text, start="plan")
            break
        except UnexpectedInput as another:
            mistake = another
    return problems


def _continues(earlier: Problem, problem: Problem) -> bool:
    """Whether the line at fault is only the rest of the one above, which ended too early."""
    is_next_line = earlier.span.text == "\n" and problem.span.line == earlier.span.line + 1
    return is_next_line and not _OWN_BEGINNING.match(problem.span.source.line(problem.span.line))


def _faulty_part(text: str, offset: int) -> tuple[int, int, int | None]:
    """The start and end of what to skip, and the innermost bracket around `offset` that never closes."""
    statement_start, statement_end, around, brackets = 0, len(text), list[int](), list[int]()
    for position, brackets in _open_brackets(text):
        if position < offset:
            around = list(brackets)
        if text[position] == "\n" and not brackets:
            if position >= offset:
                statement_end = position
                break
            statement_start = position + 1
    unclosed = [bracket for bracket in around if bracket in brackets]
    line_start = text.rfind("\n", 0, offset) + 1
    line = text[line_start:].partition("\n")[0]
    is_row = around and text[around[-1]] == "{" and line.count("{") == line.count("}") == 0
    if is_row and line.count("(") == line.count(")"):
        statement_start, statement_end = line_start, line_start + len(line)
    if around and text[around[-1]] == "(" and unclosed:
        return statement_start, statement_end, around[-1]
    return statement_start, statement_end, unclosed[-1] if unclosed else None
