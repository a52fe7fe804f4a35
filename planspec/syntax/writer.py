"""Lines of output, with the source's comments and blank lines woven in between its tokens."""

from collections import deque

from lark import Token

from planspec.syntax.comments import Comment

_INDENT = "  "


class Writer:
    """Takes tokens in source order. `depth` is the indentation of the line being written."""

    def __init__(self, comments: list[Comment]) -> None:
        self.depth = 0
        self._comments = deque(comments)
        self._lines: list[str] = []
        self._pieces: list[str] = []
        self._source_line = 0

    def write(self, text: str) -> None:
        self._pieces.append(text)

    def token(self, token: Token, spelling: str) -> None:
        if self.has_comment_before(token):
            # Only round brackets admit a comment amid an expression, and there a line may end anywhere.
            self.start_line(self.depth + 1, token)
        self._pieces.append(spelling)
        self._source_line = token.line or 0

    def has_comment_before(self, token: Token | None) -> bool:
        return bool(self._comments) and (token is None or self._comments[0].start < (token.start_pos or 0))

    def start_line(self, depth: int, first: Token, *, after_item: bool = False) -> None:
        """Begins the line for `first`. A blank line is kept only below an item or a comment."""
        may_part = self._end_line(depth, first, after_item)
        if may_part:
            self._keep_blank_line(first.line or 0)

    def start_closing_line(self, depth: int, bracket: Token, *, after_item: bool) -> None:
        self._end_line(depth + 1, bracket, after_item)
        self.depth = depth

    def finish(self) -> str:
        self._end_line(0, None, may_part=bool(self._pieces))
        return "".join(line + "\n" for line in self._lines)

    def _end_line(self, depth: int, following: Token | None, may_part: bool) -> bool:
        """Writes the comments up to `following`, and tells whether a blank line may come next."""
        if self._pieces:
            code = _INDENT * self.depth + "".join(self._pieces).rstrip(" ")
            if self.has_comment_before(following) and self._comments[0].follows_code:
                code += "  " + self._take_comment()
            self._lines.append(code)
            self._pieces = []
        while self.has_comment_before(following):
            if may_part:
                self._keep_blank_line(self._comments[0].line)
            self._lines.append(_INDENT * depth + self._take_comment())
            may_part = True
        self.depth = depth
        return may_part

    def _take_comment(self) -> str:
        comment = self._comments.popleft()
        self._source_line = comment.line
        return comment.text

    def _keep_blank_line(self, next_line: int) -> None:
        if next_line > self._source_line + 1:
            self._lines.append("")
