"""What the JSON API takes and gives. The docstrings of the fields go into its OpenAPI description."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

Language = Literal["en", "de", "fr"]
Json = dict[str, Any]
DRAFT_ID = r"^[0-9a-f]{16}$"
_Setting = bool | float | str
_Finite = Annotated[float, Field(allow_inf_nan=False)]


class Shape(BaseModel):
    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)


class PlanSource(Shape):
    """A plan: a file, a shipped one, a file at a git revision, or a text."""

    path: str = Field("text.plan", examples=["fund.plan", "bvg"])
    """A path within the folder that ends in `.plan`, or else the name of a shipped plan."""
    text: str | None = None
    """Read in place of the file, as if it were saved at `path`."""
    revision: str | None = Field(None, examples=["HEAD"])
    """A commit, branch or tag."""


class OnePlan(Shape):
    plan: PlanSource
    language: Language = "en"
    """That of notes and reports. Errors are in English."""


class Study(OnePlan):
    """The options are those of the commands."""

    members: str | list[dict[str, _Setting]] | None = None
    """A member file in the folder, which is read with its kept answers; or a row for each member."""
    member: str | None = None
    set: dict[str, _Setting] = {}
    year: int | None = None
    only: str | None = None
    basis: str | None = None
    paths: int | None = None
    seed: int | None = None


class TwoPlans(Study):
    against: PlanSource
    """The earlier plan."""


class EvalRequest(Study):
    expressions: list[str] = Field(min_length=1, max_length=100, examples=[["pension"]])


class CompareRequest(TwoPlans):
    show: list[str] = Field([], max_length=100)
    """The measures. The first decides who gains and who loses."""


class ExplainRequest(Study):
    expression: str


class ExportRequest(TwoPlans):
    format: Literal["html", "xlsx"]
    names: bool = False
    """Whether the report may name members."""


class GoalRequest(TwoPlans):
    goal: Literal["pensions", "cost", "employer_cost"]
    """The total that is to stay as under `against`."""
    rule: str = Field(examples=["contributions.rate"])
    """The parameter to move. All figures of a scale that are not 0 move by the same amount."""


class ParametersRequest(OnePlan):
    year: int | None = None


class EditRequest(ParametersRequest):
    rule: str = Field(examples=["conversion.rate"])
    index: int = Field(0, ge=0)
    """The place among the parameter's `figures`."""
    value: _Finite
    """0.055 for 5.5%."""


class CompletionRequest(OnePlan):
    offset: int = Field(ge=0)
    """The cursor's place in the text, in UTF-16 code units."""


class MemberAnswers(Shape):
    sheets: list[str] = []
    columns: dict[str, str] = {}
    codes: dict[str, dict[str, str]] = {}


class MembersRequest(OnePlan):
    members: str
    set: dict[str, _Setting] = {}


class PlanText(Shape):
    path: str
    text: str
    version: str | None
    """The SHA-256 of the file that the text began from; null for a new file."""


class Draft(PlanText):
    id: str = Field(pattern=DRAFT_ID)
    time: _Finite
    """Milliseconds since 1970."""


class PageChoices(Shape):
    """What the page shows when it is opened next. An empty `members` stands for made-up ones."""

    plan: str | None = None
    members: str | None = None
    basis: str | None = None
    year: int | None = None
    paths: int | None = None
    language: Language | None = None
    opening_funding_ratio: _Finite | None = None
    leaves_out_retired: bool = False
    basis_for_all: bool = False
    """Whether the members' figures are computed under the basis too, and not only the fund's."""
    member_formulas: dict[str, dict[str, str]] = {}
    """By member file, the answers that are formulas, such as 13 times a monthly salary."""


class Commit(Shape):
    id: str
    time: str
    author: str
    subject: str


class CommitRequest(Shape):
    paths: list[str] = Field(min_length=1)
    message: str = Field(max_length=10_000, pattern=r"^[^\x00]*[^\s\x00][^\x00]*$")


class FolderView(Shape):
    name: str
    plans: list[str]
    member_files: list[str]
    bases: list[str]
    shipped: list[str]
    stamps: dict[str, str]
    """For each file, a text that changes when the file does."""
    head: str | None
    most_upload_bytes: int


class ProblemView(BaseModel):
    severity: Literal["error", "warning"]
    message: str
    file: str | None = None
    line: int | None = None
    column: int | None = None


class Refused(Shape):
    problems: list[ProblemView]
