"""The language catalogue: `languages/TOPIC/LANGUAGE.toml` holds a sentence for each key."""

from functools import cache
from pathlib import Path

from planspec.support.problems import error

LANGUAGES = ("en", "de", "fr")
FOLDER = Path(__file__).with_name("languages")


@cache
def catalogue(topic: str, language: str) -> dict[str, str]:
    import tomllib

    if language not in LANGUAGES:
        raise error(f'there is no report in the language "{language}"', hint=f"use {', '.join(LANGUAGES)}")
    return tomllib.loads((FOLDER / topic / f"{language}.toml").read_text("utf-8"))
