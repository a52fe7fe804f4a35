"""How a table of members was understood, as data that a page or a program can show."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class DoubtChoice:
    """One answer to a doubt. Each field is the option of the same name."""

    columns: Mapping[str, str] = field(default_factory=dict)
    codes: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    sheet: str = ""
    set: Mapping[str, str] = field(default_factory=dict)

    def __str__(self) -> str:
        """Write it as on the command line."""
        options = [f'--sheet "{self.sheet}"'] if self.sheet else []
        for name, header in self.columns.items():
            options.append(f'--column {name}="{" ".join(header.split())}"' if header else f"--column {name}=")
        for name, meanings in self.codes.items():
            options.append(
                f"--code {name}:" + ",".join(f"{code}={label}" for code, label in meanings.items())
            )
        return " ".join([*options, *(f'--set "{name}={value}"' for name, value in self.set.items())])


@dataclass(frozen=True)
class Doubt:
    """A question that the file leaves open, and the answers that settle it."""

    message: str
    choices: tuple[DoubtChoice, ...]


@dataclass(frozen=True)
class TableOrigin:
    """One table that members were read from. `file` is empty for a data frame, and `sheet` for all but workbooks."""

    file: str
    sheet: str
    digest: str
    """The SHA-256 of the file."""
    taken: Mapping[str, str]
    """The header of the column that was taken for each name."""
    ignored: tuple[str, ...]
    skipped: Mapping[str, tuple[int, ...]]
    """The numbers of the rows that hold no member, by kind: `title`, `total`, `section`, `footnote` and so on."""
    doubts: tuple[Doubt, ...]
