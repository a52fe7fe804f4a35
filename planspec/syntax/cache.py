"""Keeps Lark's parse tables between runs, since building them takes longer than a whole `eval`.

Lark's own cache is a pickle, which can run code. This one is JSON, named after a hash of the grammar and
of Lark's version, and holds nothing of any plan.
"""

import hashlib
import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

import lark
from lark import Lark
from lark.grammar import Rule
from lark.lark import PostLex
from lark.lexer import TerminalDef

_OPTIONS: dict[str, Any] = {
    "parser": "lalr",
    "lexer": "contextual",
    "start": ["plan", "lone_expression"],
    "keep_all_tokens": True,
    "maybe_placeholders": False,
}


def load_parser(grammar: str, postlex: PostLex) -> Lark:
    digest = hashlib.sha256(f"{lark.__version__}{_OPTIONS}{grammar}".encode()).hexdigest()[:24]
    # Whatever is wrong with the cache, building the tables anew is the cure.
    with suppress(Exception):
        stored = json.loads(_cache_file(digest).read_bytes(), object_hook=_with_number_keys)
        # Lark would act on stored options, such as one that names a file to write.
        stored["data"]["options"] = dict(_OPTIONS)
        return Lark._load_from_dict(stored["data"], stored["memo"], postlex=postlex)  # type: ignore[no-any-return,no-untyped-call]
    parser = Lark(grammar, postlex=postlex, **_OPTIONS)
    with suppress(OSError, RuntimeError):
        _store(parser, _cache_file(digest))
    return parser


def _cache_file(digest: str) -> Path:
    folder = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    return Path(folder, "planspec", f"parser-{digest}.json")


def _with_number_keys(mapping: dict[str, Any]) -> dict[Any, Any]:
    return {int(key) if key.isdigit() else key: value for key, value in mapping.items()}


def _store(parser: Lark, path: Path) -> None:
    data, memo = parser.memo_serialize([TerminalDef, Rule])
    del data["options"]
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(f".{os.getpid()}")
    try:
        draft.write_text(json.dumps({"data": data, "memo": memo}), encoding="utf-8")
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
