"""The comments of a text, which the lexer skips."""

import re
from dataclasses import dataclass

TEXT_OR_COMMENT = r'"(?:\\.|[^"\\\n])*\\?"|#[^\n]*'
"""What a scan for brackets or comments must take as a whole: STRING and COMMENT of the grammar."""


@dataclass(frozen=True, slots=True)
class Comment:
    text: str
    line: int
    start: int
    follows_code: bool


def find_comments(text: str) -> list[Comment]:
    comments, line_start = [], 0
    for number, line in enumerate(text.split("\n"), start=1):
        for match in re.finditer(TEXT_OR_COMMENT, line):
            if match[0].startswith("#"):
                follows_code = bool(line[: match.start()].strip())
                comments.append(Comment(match[0].rstrip(), number, line_start + match.start(), follows_code))
        line_start += len(line) + 1
    return comments
