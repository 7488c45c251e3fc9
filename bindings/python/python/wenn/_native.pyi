from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import datetime
from os import PathLike
from typing import Any, Literal, Protocol, TypeAlias, TypedDict, TypeVar, final, overload

from typing_extensions import Unpack

from ._flags import Details, Exposure
from ._reports import Diagnostic, Explanation, Resolution, Sql, WennError

_T = TypeVar("_T")

# A mapping, a dataclass, a namespace, or JSON text.
_Context: TypeAlias = object

class _ArrowStream(Protocol):
    def __arrow_c_stream__(self, requested_schema: Any = None) -> object: ...

class _CompileOptions(TypedDict, total=False):
    schema: Mapping[str, Any] | bool | None
    entry_schema: Mapping[str, Any] | bool | None
    kind: Literal["expression", "when", "query", "trace"] | None
    bucket_hash: Literal["xxh3", "fnv1a"] | None
    dialect: Literal["core", "extended"] | None
    unchecked: bool

class _Inputs(TypedDict, total=False):
    entry: object
    now: datetime | str | None
    qualifiers: Mapping[str, bool] | None
    resolving: Mapping[str, str | None] | None

class _Options(TypedDict, total=False):
    now: datetime | str | None
    validate: bool | Literal["read-paths"]

class _Asked(_Options, total=False):
    qualifiers: Sequence[str] | None
    variables: Sequence[str] | None

def compile(source: str, **options: Unpack[_CompileOptions]) -> Program:
    """Compiles an expression, or raises a `CompileError` with every mistake in it."""

def check(source: str, **options: Unpack[_CompileOptions]) -> list[Diagnostic]:
    """All errors and warnings for an expression."""

def reducer(
    source: str,
    *,
    unknown: Sequence[str] = (),
    columns: Mapping[str, str] | None = None,
    **options: Unpack[_CompileOptions],
) -> Reducer:
    """Compiles an expression to be reduced. `entry` and the `unknown` paths stay in it."""

def lint(folder: str | PathLike[str]) -> list[Diagnostic]:
    """All errors and warnings for a package, whether or not it would load."""

@final
class Reducer:
    """An expression or a variable, to be reduced for one context after another, in any thread."""

    def reduce(self, context: _Context, *, now: datetime | str | None = None) -> str:
        """The expression that is left when all that is known has been evaluated."""

    def sql(
        self,
        context: _Context,
        engine: Literal["duckdb", "postgres", "sqlite"],
        *,
        now: datetime | str | None = None,
        exact: bool = False,
    ) -> Sql:
        """The same as SQL. With `exact`, it raises where rows would need a recheck."""

@final
class Table:
    """Results in Arrow's format, which pyarrow, Polars, pandas and DuckDB take as they are."""

    @property
    def column_names(self) -> list[str]: ...
    def __arrow_c_stream__(self, requested_schema: Any = None) -> object: ...
    def __len__(self) -> int: ...

@final
class Program:
    """A compiled expression. It can be shared between threads, and pickled."""

    @property
    def source(self) -> str: ...
    @property
    def paths(self) -> list[str]: ...
    @property
    def qualifiers(self) -> list[str]: ...
    def evaluate(self, context: _Context, **more: Unpack[_Inputs]) -> Any:
        """The expression's value. Only the paths in use are read from the context."""

    def evaluate_batch(
        self, contexts: Iterable[_Context], *, return_errors: bool = False, **more: Unpack[_Inputs]
    ) -> list[Any]:
        """One value for each context, at one instant, computed without the GIL."""

    def evaluate_table(
        self, data: _ArrowStream, context: _Context = None, **more: Unpack[_Inputs]
    ) -> Table:
        """The columns `value` and `error`. Rows are entries for a query, and else contexts."""

    def explain(self, context: _Context, **more: Unpack[_Inputs]) -> Explanation: ...

@final
class Package:
    """Qualifiers, variables and catalogs. It can be shared between threads, and pickled."""

    @staticmethod
    def load(folder: str | PathLike[str]) -> Package: ...
    @staticmethod
    def from_files(files: dict[str, str | bytes]) -> Package: ...
    @property
    def qualifiers(self) -> list[str]: ...
    @property
    def variables(self) -> list[str]: ...
    def lint(self) -> list[Diagnostic]:
        """Its warnings. A package with errors does not load."""

    def get(
        self, key: str, context: _Context, default: _T, **options: Unpack[_Options]
    ) -> Details[_T]:
        """A flag, of the type that `default` has. It never raises: on an error, see the details."""

    def get_all(self, context: _Context, **options: Unpack[_Options]) -> dict[str, Details[Any]]:
        """Every variable, with each failure in its own place."""

    @property
    def version(self) -> str:
        """A hash of the paths and contents of its files."""

    def on_exposure(self, listener: Callable[[Exposure], object]) -> Package:
        """The same package, which calls `listener` when an allocation's arm decides an answer."""

    def _changed_flags(self, new: Package) -> list[str]: ...
    def _details(self, key: str | None, context: _Context, **options: Any) -> dict[str, Any]: ...
    def prove(self, *assertions: str) -> list[dict[str, Any]]:
        """That each assertion always holds or, without any, that nothing can fail."""

    def prove_same(self, new: Package) -> list[dict[str, Any]]:
        """That `new` gives each qualifier and variable the value that this package does."""

    def qualifier(self, id: str, context: _Context, **options: Unpack[_Options]) -> bool: ...
    def variable(self, id: str, context: _Context, **options: Unpack[_Options]) -> Any: ...
    def resolve(self, context: _Context, **options: Unpack[_Asked]) -> Resolution:
        """The named qualifiers and variables, or else all of them, in one resolution."""

    @overload
    def resolve_batch(
        self,
        contexts: Iterable[_Context],
        *,
        return_errors: Literal[False] = False,
        **options: Unpack[_Asked],
    ) -> list[Resolution]:
        """One resolution for each context, at one instant, computed without the GIL."""

    @overload
    def resolve_batch(
        self, contexts: Iterable[_Context], *, return_errors: bool, **options: Unpack[_Asked]
    ) -> list[Resolution | WennError]: ...
    def reducer(
        self,
        variable: str,
        *,
        unknown: Sequence[str] = (),
        columns: Mapping[str, str] | None = None,
    ) -> Reducer:
        """A variable with all that it refers to. A query becomes a condition on `entry`."""

    def resolve_table(
        self, data: _ArrowStream, *, return_errors: bool = False, **options: Unpack[_Asked]
    ) -> Table:
        """A column for each flag. With `return_errors`, a failure is null and `error` says why."""

    def explain_qualifier(
        self, id: str, context: _Context, **options: Unpack[_Options]
    ) -> Explanation: ...
    def explain_variable(
        self, id: str, context: _Context, **options: Unpack[_Options]
    ) -> Explanation: ...

@final
class Watcher:
    def __init__(self, folder: str | PathLike[str]) -> None: ...
    def resumed(self, current: Package) -> Watcher | None:
        """A watcher for a forked process, unless this one was stopped."""

    def take(self) -> Package | None:
        """A version that has not been taken yet. Raises once for an edit that does not load."""

    def stop(self) -> None: ...
