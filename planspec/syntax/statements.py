"""The Lark tree of a file to its `PlanModel`."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from lark import Token, Tree

from planspec.model.expressions import Bounds, Expression, Name
from planspec.model.plan import (
    BLOCKS,
    Edition,
    Example,
    Expectation,
    Input,
    PlanModel,
    Reference,
    Requirement,
    Rule,
    Solve,
    Unknown,
    Use,
)
from planspec.support.problems import PlanError, Problem, Source, Span, did_you_mean, error
from planspec.syntax.branches import source_of, subtrees, tokens, unquote
from planspec.syntax.build import ExpressionBuilder


def build_plan(tree: Tree[Token], source: Source) -> tuple[PlanModel, list[Problem]]:
    builder = _PlanBuilder(source)
    for statement in subtrees(tree):
        try:
            builder.add(statement)
        except PlanError as failure:
            builder.problems += failure.problems
    return builder.plan(), builder.problems


class _PlanBuilder(ExpressionBuilder):
    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self.problems: list[Problem] = []
        self._lines = source.text.split("\n")
        self._header: dict[str, Any] = {"span": Span(source, 1, 1)}
        self._lists: dict[str, list[Any]] = defaultdict(list)
        self._fields: dict[str, dict[str, Any]] = defaultdict(dict)
        self._defined: dict[str, Span] = {}

    def plan(self) -> PlanModel:
        blocks = {name: block.model_construct(**self._fields[name]) for name, block in BLOCKS.items()}
        lists = {name: tuple(items) for name, items in self._lists.items()}
        contents: dict[str, Any] = self._header | blocks | lists
        return PlanModel.model_construct(**contents)

    def add(self, tree: Tree[Token]) -> None:
        match tree.data:
            case "title":
                self._one_line("plan", self.span(tree), "a file has one plan line")
                self._header |= self._described(tree, tree) | {"name": self._text(tree)}
            case "edition":
                self._one_line("edition", self.span(tree), "a file has one edition line")
                span = self.span(tokens(tree, "STRING")[0])
                self._header["edition"] = Edition.model_construct(span=span, name=self._text(tree))
            case "extends":
                self._one_line(
                    "extends", self.span(tree), 'a plan extends one other; "use" runs more beside it'
                )
                self._header["extends"] = self._reference(tree)
            case "rule" | "random":
                self._add_rule(self._rule(tree))
            case "block":
                self._add_block(tree)
            case "use":
                self._lists["uses"].append(self._use(tree))
            case "shared":
                names = tokens(tree, "NAME")
                self._lists["shared_when_set" if tokens(tree, "WHEN_SET") else "shared"] += [
                    Name.model_construct(span=self.span(one), name=str(one)) for one in names
                ]
            case "input":
                self._lists["inputs"].append(self._input(tree))
            case "solve":
                self._lists["solves"].append(self._solve(tree))
            case "require":
                self._lists["requirements"].append(self._requirement(tree))
            case "example":
                self._lists["examples"].append(self._example(tree))

    def _one_line(self, keyword: str, span: Span, hint: str) -> None:
        # The space keeps the keyword apart from an input of the same name.
        if self._defined.setdefault(f"{keyword} line", span) is not span:
            raise error(f'"{keyword}" is defined twice', span, hint)

    def _once(self, name: str, span: Span) -> None:
        first = self._defined.setdefault(name, span)
        if first is not span:
            raise error(f'"{name}" is defined twice', span, f"it also stands in line {first.line}")

    def _add_rule(self, rule: Rule) -> None:
        block, dot, field = rule.name.partition(".")
        if dot and block in BLOCKS:
            self._add_field(block, rule.model_copy(update={"name": field}))
        else:
            self._lists["rules"].append(rule)
            self._declare(rule.name, rule.span)

    def _declare(self, name: str, span: Span) -> None:
        if "." in name:
            hint = (
                did_you_mean(name.partition(".")[0], BLOCKS) or 'set a used plan\'s rule in its "use" block'
            )
            raise error(f'"{name}" cannot be defined here: a name has no dot', span, hint)
        self._once(name, span)

    def _add_block(self, tree: Tree[Token]) -> None:
        name = tokens(tree, "NAME")[0]
        if name not in BLOCKS:
            hint = did_you_mean(name, BLOCKS) or "the blocks are " + ", ".join(BLOCKS)
            raise error(f'there is no block "{name}"', self.span(name), hint)
        for index, rule in enumerate(subtrees(subtrees(tree)[0])):
            try:
                self._add_field(str(name), self._rule(rule, None if index else tree))
            except PlanError as failure:
                self.problems += failure.problems

    def _add_field(self, block: str, rule: Rule) -> None:
        fields = [name for name in BLOCKS[block].model_fields if name != "span"]
        if rule.name not in fields:
            hint = did_you_mean(rule.name, fields) or "its fields are " + ", ".join(fields)
            raise error(f'{block} has no field "{rule.name}"', rule.span, hint)
        self._once(f"{block}.{rule.name}", rule.span)
        self._fields[block][rule.name] = rule

    def _described(self, tree: Tree[Token], place: Tree[Token] | Token) -> dict[str, Any]:
        return {"span": self.span(place), "doc": self._doc_above(self.span(tree)), "source": source_of(tree)}

    def _doc_above(self, span: Span) -> str:
        """The `##` lines above a statement. Blank lines and plain comments may stand between."""
        # Of several rules in one line, the documentation belongs to the first.
        if self.source.text[span.start - span.column + 1 : span.start].strip():
            return ""
        found = []
        for index in range(span.line - 2, -1, -1):
            line = self._lines[index].strip()
            if line.startswith("##"):
                found.append(line.lstrip("#").removeprefix(" "))
            elif line and not line.startswith("#"):
                break
        return "\n".join(reversed(found))

    def _text(self, tree: Tree[Token]) -> str:
        return unquote(tokens(tree, "STRING")[0])

    def _reference(self, tree: Tree[Token]) -> Reference:
        return Reference.model_construct(span=self.span(tokens(tree, "STRING")[0]), plan=self._text(tree))

    def _rule(self, tree: Tree[Token], opened: Tree[Token] | None = None) -> Rule:
        """`opened` is the block or `given` line that begins with this rule, and hands it its `##` lines."""
        name = tokens(tree, "NAME")[0]
        described = self._described(tree, name)
        if opened is not None:
            described["doc"] = "\n".join(filter(None, (self._doc_above(self.span(opened)), described["doc"])))
        return Rule.model_construct(
            **described,
            name=str(name),
            expression=self.expression(subtrees(tree)[0]),
            random=tree.data == "random",
        )

    def _settings(self, holders: list[Tree[Token]]) -> tuple[Rule, ...]:
        settings: dict[str, Rule] = {}
        for holder in holders:
            for index, tree in enumerate(subtrees(holder)):
                rule = self._rule(tree, holder if holder.data == "given" and not index else None)
                if settings.setdefault(rule.name, rule) is not rule:
                    raise error(f'"{rule.name}" is set twice', rule.span)
        return tuple(settings.values())

    def _use(self, tree: Tree[Token]) -> Use:
        alias = tokens(tree, "NAME")[0]
        if alias in BLOCKS:
            raise error(f'"{alias}" is the name of a block', self.span(alias), "choose another name")
        self._declare(str(alias), self.span(alias))
        return Use.model_construct(
            **self._described(tree, alias),
            reference=self._reference(tree),
            alias=str(alias),
            settings=self._settings(subtrees(tree, "rules")),
        )

    def _bounds_of(self, tree: Tree[Token]) -> Bounds | None:
        return next(map(self.bounds, subtrees(tree, "bounds")), None)

    def _clause(self, tree: Tree[Token], name: str) -> Expression | None:
        return next((self.expression(clause.children[-1]) for clause in subtrees(tree, name)), None)

    def _input(self, tree: Tree[Token]) -> Input:
        name = tokens(tree, "NAME")[0]
        self._declare(str(name), self.span(name))
        return Input.model_construct(
            **self._described(tree, name),
            name=str(name),
            kinds=tuple(str(word) for kind in subtrees(tree, "kind") for word in tokens(kind, "NAME")),
            bounds=self._bounds_of(tree),
            default=self._clause(tree, "default"),
            later=self._clause(tree, "later"),
            headers=tuple(self._column_headers(tree)),
        )

    def _column_headers(self, tree: Tree[Token]) -> Iterator[str]:
        for clause in subtrees(tree, "headers"):
            for text in tokens(clause, "STRING"):
                if not unquote(text).strip():
                    raise error("a header cannot be empty", self.span(text))
                yield unquote(text)

    def _solve(self, tree: Tree[Token]) -> Solve:
        unknowns = []
        for unknown in subtrees(tree, "unknown"):
            name = tokens(unknown, "NAME")[0]
            span = self.span(name)
            block, _, field = name.partition(".")
            if block in BLOCKS and field != "span" and field in BLOCKS[block].model_fields:
                self._once(str(name), span)
            else:
                self._declare(str(name), span)
            unknowns.append(
                Unknown.model_construct(span=span, name=str(name), bounds=self._bounds_of(unknown))
            )
        equation = self.expression(subtrees(tree)[len(unknowns)])
        return Solve.model_construct(
            **self._described(tree, tree), unknowns=tuple(unknowns), equation=equation
        )

    def _requirement(self, tree: Tree[Token]) -> Requirement:
        condition = self.expression(subtrees(tree)[0])
        return Requirement.model_construct(
            **self._described(tree, tree), name=self._text(tree), condition=condition
        )

    def _example(self, tree: Tree[Token]) -> Example:
        expectations = tuple(map(self._expectation, subtrees(tree, "expect")))
        described = self._described(tree, tokens(tree, "STRING")[0])
        if not expectations:
            raise error("this example expects nothing", described["span"], 'add an "expect" line')
        given = self._settings(subtrees(tree, "given"))
        return Example.model_construct(
            **described, name=self._text(tree), given=given, expectations=expectations
        )

    def _expectation(self, tree: Tree[Token]) -> Expectation:
        expression, *literal = subtrees(tree)
        return Expectation.model_construct(
            span=self.span(tree),
            expression=self.expression(expression),
            rounds_to=self.number(literal[0]) if literal else None,
        )
