"""Lark's parse errors in the words of someone writing a plan."""

import re

from lark import UnexpectedInput, UnexpectedToken

from planspec.support.problems import Problem, Source, Span, did_you_mean

_STATEMENT_WORDS = (
    *("plan", "edition", "extends", "use", "input", "solve", "require", "example"),
    *("given", "expect"),
)
_SPELLING = {
    "NUMBER": "a value",
    "NAME": "a name",
    "STRING": "text in double quotes",
    "_NL": "the end of the line",
    "EQUAL": '"="',
    "COLON": '":"',
    "RPAR": '")"',
    "LBRACE": '"{"',
    "RBRACE": '"}"',
    **{word.upper(): f'"{word}"' for word in ("then", "else", "where", "as", "to", "in", "given", "expect")},
}

# Each entry: a pattern for the line before the mistake, one for the line from it on, and the advice.
_ADVICE = (
    (r"[ÃÂâ]$", r"[^\x00-\x7f]", "the file mixes UTF-8 with another encoding; save it again as UTF-8"),
    (r"CHF\s*$|Fr\.?\s*$", r"\.?\s*\d", "the unit follows the amount: 12'500 CHF"),
    (r"\d,\d+\s*(%|CHF)?\s*$", r"", "decimals take a point and thousands an apostrophe: 6.8%, 12'500 CHF"),
    (r"\d$", r",\d", "decimals take a point and thousands an apostrophe: 6.8%, 12'500 CHF"),
    (r"\d\s+$", r"\d{3}\b", "group thousands with an apostrophe: 12'500 CHF"),
    (r"\d\s*$", r"(?i)(chf|fr|sfr|eur|francs|franken)\b", "money is written with CHF: 12'500 CHF"),
    (r"\d\s*$", r"[-–]\s*\d+\s*:", "a range is written 25..34"),
    (r"\d\s*$", r"\+\s*:", 'an open range is written "from 65"'),
    (r"\d$", r"\.[-–—]", "money is written with CHF: 12'500 CHF"),
    (r"\d\.\d\d?$", r"\.\d{2,4}\b", "write date(2026, 9, 1), or 2026-09-01 in --set, --vary and given"),
    (r"", r"\.\d", "a number begins with a digit: 0.5"),
    (r"\*$", r"\*", 'powers are written with "^"'),
    (r"/$", r"[/*]", 'a comment begins with "#"'),
    (r"", r"[×·]", 'multiply with "*"'),
    (r"", r"[≤≥≠]", 'compare with "<=", ">=" or "!="'),
    (r"", r";", "a comma parts arguments and rows, and a line end parts rules"),
    (r"", r"(elif|elsif|elseif)\b", 'write "else if"'),
    (r"^\s*expect\b", r"round(ed)?\b", 'write "rounds to"'),
    (r"\bby\b[^{}]*\bfrom\s+[^\s\"(]*\s*$", r"", 'the file stands in quotes: from "rates.csv"'),
    (r"\bby\b[^{}()]*,[^{}()]*$", r",", 'a table has one or two keys, and "|" parts its columns'),
    (r"^\s*edition\s+$", r"\d", 'the edition stands in quotes: edition "1.1"'),
    (r"^\s*headers\s*$", r'"', "headers stand in the line of their input"),
    (r"^\s*input\b", r"headers?\b", 'headers stand in quotes, before the source: headers "Kader", "Cadre"'),
    (r"^\s*source\s+$", r'"', "a source stands at the end of its rule's line"),
    (r"^\s*(coordination|contributions|crediting|conversion|pool)\s*$", r"$", 'put the "{" in this line'),
    (r"", r"&", 'write "and"'),
    (r"", r"\|\|", 'write "or"'),
    (r"", r"[“”„«»']", 'text stands in straight double quotes: "…"'),
    (r"", r'"[^"]*$', "this quote is never closed"),
    (r"", r"[–−]", 'the minus sign is "-"'),
    (r"[<>=]=?[^<>=]+$", r"[<>]|==", 'join two comparisons with "and"'),
    (r"^\s*[\w.]+\s*$", r"==|:", 'a rule is defined with "="'),
    (r"\b(where|if|expect|require|and|or)\b|^[^=]*[-+*/(]", r"=(?!=)", 'compare with "=="'),
    # After an operator the lexer takes `if` for a name, and reading fails at the next word.
    (r"[-+*/^]\s*if\s+$", r"", 'put brackets around an "if" inside a calculation'),
    (
        r"\bthen\b(?!.*\belse\b)",
        r"$",
        'every "if" needs an "else"; to go on in the next line, use round brackets',
    ),
    (r"([-+*/^=]|\b(and|or|then|else|where))\s*$", r"(#|$)", "to go on in the next line, use round brackets"),
    (r"^\s*$", r"[-+*/]|(then|else|thereafter)\b(?!\s*:)", "to continue the line above, use round brackets"),
)


def describe_mistake(mistake: UnexpectedInput, source: Source) -> Problem:
    expected = ""
    if isinstance(mistake, UnexpectedToken):
        token = mistake.token
        start = (token.end_pos if token.type == "$END" else token.start_pos) or 0
        length = len(token) or 1
        found = {"$END": "end of the text", "_NL": "end of the line"}.get(token.type, _quoted(token[:40]))
        expected = _expected(set(mistake.accepts or mistake.expected))
    else:
        start, length = mistake.pos_in_stream or 0, 1
        character = source.text[start]
        found = _quoted(character) if character.isprintable() else f"character U+{ord(character):04X}"
    line_start = source.text.rfind("\n", 0, start) + 1
    span = Span(source, source.text.count("\n", 0, start) + 1, start - line_start + 1, start, start + length)
    before, after = source.text[line_start:start][-200:], source.text[start : start + 200].partition("\n")[0]
    return Problem(f"unexpected {found}", span, _advice(before, after) or expected)


def _quoted(text: str) -> str:
    if text == '"':
        return "quote"
    return f"text {text}" if text.startswith('"') else f'"{text}"'


def _advice(before: str, after: str) -> str:
    for before_pattern, after_pattern, advice in _ADVICE:
        if re.search(before_pattern, before) and re.match(after_pattern, after):
            return advice
    word = before.strip() or after.partition(" ")[0]
    return did_you_mean(word, _STATEMENT_WORDS) if word.isalpha() and word not in _STATEMENT_WORDS else ""


def _expected(accepted: set[str]) -> str:
    if "SOLVE" in accepted:
        return "expected a rule, such as rate = 5%"
    if {"FROM", "LBRACE"} <= accepted:
        return 'expected "{" and rows, or from "file"'
    if "FROM" in accepted:
        return "expected a row, such as 25..34: 7%"
    if "NUMBER" in accepted:
        return "expected a value"
    words = [spelling for name, spelling in _SPELLING.items() if name in accepted]
    if "PLUS" in accepted:
        words.insert(0, "an operator")
    return "expected " + " or ".join(words[:4]) if words else ""
