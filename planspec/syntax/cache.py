"""Keeps Lark's parse tables between runs, since building them takes longer than a whole `eval`.

Lark's own cache is a pickle, which can run code. This one is JSON, named after a hash of the grammar and
of Lark's version, and holds nothing of any plan.
"""

import hashlib
import json
from contextlib import suppress
from typing import Any

import lark
from lark import Lark
from lark.grammar import Rule
from lark.lark import PostLex
from lark.lexer import TerminalDef

from planspec.files.cache import cache_file, write_cache

_OPTIONS: dict[str, Any] = {
    "parser": "lalr",
    "lexer": "contextual",
    "start": ["plan", "lone_expression"],
    "keep_all_tokens": True,
    "maybe_placeholders": False,
}


def load_parser(grammar: str, postlex: PostLex) -> Lark:
    digest = hashlib.sha256(f"{lark.__version__}{_OPTIONS}{grammar}".encode()).hexdigest()[:24]
    name = f"parser-{digest}.json"
    # Whatever is wrong with the cache, building the tables anew is the cure.
    with suppress(Exception):
        stored = json.loads(cache_file(name).read_bytes(), object_hook=_with_number_keys)
        # Lark would act on stored options, such as one that names a file to write.
        stored["data"]["options"] = dict(_OPTIONS)
        return Lark._load_from_dict(stored["data"], stored["memo"], postlex=postlex)  # type: ignore[no-any-return,no-untyped-call]
    parser = Lark(grammar, postlex=postlex, **_OPTIONS)
    data, memo = parser.memo_serialize([TerminalDef, Rule])
    del data["options"]
    write_cache(name, json.dumps({"data": data, "memo": memo}))
    return parser


def _with_number_keys(mapping: dict[str, Any]) -> dict[Any, Any]:
    return {int(key) if key.isdigit() else key: value for key, value in mapping.items()}
