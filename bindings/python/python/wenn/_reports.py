"""Results and errors. The functions at the end build them for the native half."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

if TYPE_CHECKING:
    from ._native import Program


@dataclass(frozen=True)
class Diagnostic:
    """One error or warning. `span` indexes the expression, or the text of the file `path`."""

    code: str
    severity: Literal["error", "warning"]
    message: str
    help: str
    path: str | None
    span: tuple[int, int] | None
    rendered: str

    def __str__(self) -> str:
        return self.rendered


@dataclass(frozen=True)
class Explanation:
    """Why a rule gave its answer: as a drawing in 80 columns, and as data."""

    text: str
    tree: dict[str, Any]

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Resolution:
    """Answers by id, and an explanation for each that a trace policy matched."""

    qualifiers: dict[str, bool]
    variables: dict[str, Any]
    traces: list[Explanation]


class Sql(NamedTuple):
    """The rows that `where` selects and `recheck` passes are those for which the rule is true."""

    where: str
    params: list[str | int | float]
    recheck: "Program | None"
    order_by: str | None
    limit: int | None


class WennError(Exception):
    """`code`, `message` and `span` are the first diagnostic's. `rendered` shows them all."""

    def __init__(self, rendered: str, diagnostics: list[Diagnostic]) -> None:
        super().__init__(rendered, diagnostics)
        self.rendered = rendered
        self.diagnostics = diagnostics
        self.code = diagnostics[0].code
        self.message = diagnostics[0].message
        self.span = diagnostics[0].span

    def __str__(self) -> str:
        return self.rendered


class CompileError(WennError):
    """An expression does not compile, or a package does not load."""


class EvaluationError(WennError):
    """A context cannot be read, or a rule fails on it."""


def diagnostics_from(data: list[dict[str, Any]]) -> list[Diagnostic]:
    return [Diagnostic(**{**each, "span": each["span"] and tuple(each["span"])}) for each in data]


def explanation_from(data: dict[str, Any]) -> Explanation:
    return Explanation(**data)


def exception_from(data: dict[str, Any]) -> Exception:
    if "usage" in data:
        return ValueError(data["usage"])
    if "unreadable" in data:
        code, message, hint = "invalid-context", data["unreadable"], data["help"]
        rendered = f"error[{code}]: {message}\n  = help: {hint}"
        diagnostic = Diagnostic(code, "error", message, hint, None, None, rendered)
        return EvaluationError(rendered, [diagnostic])
    kind = CompileError if data["phase"] == "compile" else EvaluationError
    return kind(data["rendered"], diagnostics_from(data["diagnostics"]))
