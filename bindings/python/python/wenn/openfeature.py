"""A provider for OpenFeature's SDK. It needs `pip install wenn[openfeature]`."""

from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from typing import TypeVar

from openfeature.evaluation_context import EvaluationContext
from openfeature.event import ProviderEventDetails
from openfeature.exception import ErrorCode
from openfeature.flag_evaluation import FlagResolutionDetails, FlagValueType, Reason
from openfeature.provider import AbstractProvider, Metadata

from ._flags import Exposure
from ._live import LivePackage
from ._native import Package
from ._objects import NAIVE_IS_UTC
from ._reports import WennError

T = TypeVar("T")
_Object = Sequence[FlagValueType] | Mapping[str, FlagValueType]


class WennProvider(AbstractProvider):
    """Answers from the package in `folder`, and with `watch` follows its edits."""

    def __init__(
        self,
        folder: str | PathLike[str],
        watch: bool = True,
        on_exposure: Callable[[Exposure], object] | None = None,
    ) -> None:
        super().__init__()
        self._folder, self._watches, self._on_exposure = folder, watch, on_exposure
        self._is_stale = False
        self._open()

    def _open(self) -> None:
        self._source: LivePackage | Package
        if self._watches:
            self._source = LivePackage(self._folder, self._announce, self._on_exposure)
        else:
            loaded = Package.load(self._folder)
            self._source = loaded.on_exposure(self._on_exposure) if self._on_exposure else loaded
        # The version that the last event was about.
        self._announced = self._current()

    def _current(self) -> Package:
        source = self._source
        return source.current if isinstance(source, LivePackage) else source

    def get_metadata(self) -> Metadata:
        return Metadata(name="wenn")

    def initialize(self, evaluation_context: EvaluationContext) -> None:
        if self._watches and isinstance(self._source, Package):
            self._open()

    def shutdown(self) -> None:
        if isinstance(self._source, LivePackage):
            self._source.close()
            self._source = self._source.current

    def _announce(self, error: WennError | None) -> None:
        was_stale, self._is_stale = self._is_stale, error is not None
        if error:
            self.emit_provider_stale(ProviderEventDetails(message=str(error)))
            return
        if was_stale:
            self.emit_provider_ready(ProviderEventDetails())
        before, self._announced = self._announced, self._current()
        changed = before._changed_flags(self._announced)
        self.emit_provider_configuration_changed(ProviderEventDetails(flags_changed=changed))

    def _resolve(
        self, key: str, default: T, context: EvaluationContext | None
    ) -> FlagResolutionDetails[T]:
        given = dict(context.attributes) if context else {}
        if context and context.targeting_key is not None:
            given["targetingKey"] = context.targeting_key
        package = self._current()
        token = NAIVE_IS_UTC.set(True)
        try:
            details = package.get(key, given, default)
        finally:
            NAIVE_IS_UTC.reset(token)
        metadata = {
            "version": details.version,
            "allocation": details.allocation,
            "arm": details.arm,
        }
        return FlagResolutionDetails(
            value=details.value,
            reason=Reason(details.reason),
            variant=details.variant,
            error_code=ErrorCode(details.error_code) if details.error_code else None,
            error_message=details.error_message,
            flag_metadata={key: text for key, text in metadata.items() if text is not None},
        )

    def resolve_boolean_details(
        self,
        flag_key: str,
        default_value: bool,
        evaluation_context: EvaluationContext | None = None,
    ) -> FlagResolutionDetails[bool]:
        return self._resolve(flag_key, default_value, evaluation_context)

    def resolve_string_details(
        self, flag_key: str, default_value: str, evaluation_context: EvaluationContext | None = None
    ) -> FlagResolutionDetails[str]:
        return self._resolve(flag_key, default_value, evaluation_context)

    def resolve_integer_details(
        self, flag_key: str, default_value: int, evaluation_context: EvaluationContext | None = None
    ) -> FlagResolutionDetails[int]:
        return self._resolve(flag_key, default_value, evaluation_context)

    def resolve_float_details(
        self,
        flag_key: str,
        default_value: float,
        evaluation_context: EvaluationContext | None = None,
    ) -> FlagResolutionDetails[float]:
        return self._resolve(flag_key, float(default_value), evaluation_context)

    def resolve_object_details(
        self,
        flag_key: str,
        default_value: _Object,
        evaluation_context: EvaluationContext | None = None,
    ) -> FlagResolutionDetails[_Object]:
        return self._resolve(flag_key, default_value, evaluation_context)
