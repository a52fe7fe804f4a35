"""The language catalogue: `languages/TOPIC/LANGUAGE.toml` holds a sentence for each key."""

from functools import cache
from pathlib import Path

LANGUAGES = ("en", "de", "fr")
FOLDER = Path(__file__).with_name("languages")


@cache
def catalogue(topic: str, language: str) -> dict[str, str]:
    import tomllib

    return tomllib.loads((FOLDER / topic / f"{language}.toml").read_text("utf-8"))
