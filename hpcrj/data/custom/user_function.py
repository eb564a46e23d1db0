"""A user's forward function, behind the signature that the compiled chain calls.

No exception can pass through a function pointer. So a failure is stored, the model counts as
having no prediction, and `guard` raises it before any draw of that block is kept.
"""

import contextlib
import functools
import math
import signal
import threading
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import float64, types
from numba.extending import is_jitted

from hpcrj.arrays import Floats, Ints
from hpcrj.compiled.jit import driver
from hpcrj.data.custom.user_code import Source, WrongResult, explained, run_source
from hpcrj.earth.layers import THICKNESS, first_solid
from hpcrj.likelihood.data_set import Predict

# Of (layers by property, settings, prediction); False if the function failed.
Call = Callable[[Floats, Floats, Floats], bool]

_failures: list[BaseException] = []


class UserKernel(NamedTuple):
    """Plain data, so that it can be sent to a rank."""

    source: Source
    name: str  # of the function
    columns: tuple[int, ...]  # of the layer table; `arguments` has them as `layers[0]` and so on
    arguments: str  # as Python, in terms of `layers` and `settings`

    def load(self) -> Predict:
        return _predict_by(self)

    def guard(self) -> contextlib.AbstractContextManager[None]:
        return _raising_failures()


@contextlib.contextmanager
def _raising_failures() -> Iterator[None]:
    """Raise the first stored failure on leaving.

    Ctrl-C is stored too, because it could arrive between machine code and a `try`.
    """
    is_ours = threading.current_thread() is threading.main_thread()
    is_ours = is_ours and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if is_ours:
        signal.signal(signal.SIGINT, _note_interrupt)
    try:
        yield
    finally:
        if is_ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        if _failures:
            first, _failures[:] = _failures[0], []
            raise first from None


def _note_interrupt(number: int, frame: Any) -> None:
    """A second one gets through, for the sake of a function that never returns."""
    _failures.append(KeyboardInterrupt())
    if len(_failures) > 1:
        raise KeyboardInterrupt


@functools.cache
def _predict_by(kernel: UserKernel) -> Predict:
    """Compiled in each process and never kept on disk, so it cannot be stale."""
    caller, columns = _Caller(kernel), np.array(kernel.columns, dtype=np.int64)
    call = caller.compiled() if is_jitted(caller.function) else _from_machine_code(caller.call)

    @numba.njit
    def predict(
        layers: Floats, settings: Floats, memory: Floats, work: Floats, prediction: Floats
    ) -> bool:
        return call(_by_property(layers, columns), settings, prediction) and _is_finite(prediction)

    return predict


@driver
def _by_property(table: Floats, columns: Ints) -> Floats:
    """A copy of the layers beneath the station, which the function may change or keep."""
    first = first_solid(table)
    layers = np.empty((len(columns), len(table) - first))
    for place, column in enumerate(columns):
        for row in range(first, len(table)):
            layers[place, row - first] = table[row, column]
        if column == THICKNESS:
            layers[place, -1] = 0.0
    return layers


@driver
def _is_finite(prediction: Floats) -> bool:
    count = 0
    for value in prediction:
        count += math.isfinite(value)
    return count == len(prediction)


def _from_machine_code(callback: Call) -> Call:
    def in_python(layers: Floats, settings: Floats, prediction: Floats) -> bool:
        return not _failures and callback(layers, settings, prediction)

    @numba.njit
    def enter(layers: Floats, settings: Floats, prediction: Floats) -> bool:
        with numba.objmode(is_done="boolean"):
            is_done = in_python(layers, settings, prediction)
        return is_done  # noqa: RET504 (an objmode block cannot return)

    return enter


class _Caller:
    def __init__(self, kernel: UserKernel) -> None:
        self._kernel, self.function = kernel, getattr(run_source(kernel.source), kernel.name)
        self._bound = self._bind(self.function)

    def _bind(self, function: Any) -> Callable[[Floats, Floats], Any]:
        """numba cannot unpack keywords, so the call is written out."""
        text = f"lambda layers, settings: function({self._kernel.arguments})"
        return eval(text, {"function": function})

    def _explained(self, error: BaseException, layers: Floats | None = None) -> BaseException:
        code = getattr(getattr(self.function, "py_func", self.function), "__code__", None)
        source, name = self._kernel.source, self._kernel.name
        line = code.co_firstlineno if code and code.co_filename == str(source.path) else None
        given = "" if layers is None else f" on a model of {layers.shape[1]} layer(s)"
        remedy = f"Mend {name}, which failed{given}, or return NaN where there is no prediction."
        return explained(error, source, line, remedy)

    def _wrong_result(self, found: str, count: int | None = None) -> WrongResult:
        return WrongResult(
            f"{self._kernel.name} returns {found}. Return a 1-D array of real numbers, one for "
            f"each point of the axis{f', which has {count}' if count else ''}."
        )

    def _fill(self, layers: Floats, settings: Floats, prediction: Floats) -> None:
        values = np.asarray(result := self._bound(layers, settings))
        if values.shape != prediction.shape or values.dtype.kind not in "fiu":
            found = "None" if result is None else f"{values.dtype} of shape {values.shape}"
            raise self._wrong_result(found, len(prediction))
        prediction[:] = values

    def call(self, layers: Floats, settings: Floats, prediction: Floats) -> bool:
        try:
            self._fill(layers, settings, prediction)
        except BaseException as error:
            _failures.append(self._explained(error, layers))
        return not _failures

    def _replay(self, layers: Floats, settings: Floats, prediction: Floats) -> bool:
        """Machine code has failed on this model. The same source, interpreted, knows the line."""
        try:
            self._fill(layers.copy(), settings, prediction)
            raise RuntimeError("it raised an exception, but not when called again")
        except BaseException as error:
            is_by_zero = isinstance(error, ZeroDivisionError)  # of which numpy only warns
            action: Any = "raise" if is_by_zero else "ignore"
            try:
                with np.errstate(all="ignore", divide=action, invalid=action):
                    self._bind(self.function.py_func)(layers, settings)
            except Exception as again:
                if is_by_zero or isinstance(again, type(error)):
                    error.__traceback__ = again.__traceback__
            _failures.append(self._explained(error, layers))
        return False

    def compiled(self) -> Call:
        bound, replay = numba.njit(self._bound), _from_machine_code(self._replay)
        try:
            bound.compile((float64[:, ::1], float64[::1]))
            result = bound.nopython_signatures[0].return_type
            is_vector = isinstance(result, types.Array) and result.ndim == 1
            if not (is_vector and isinstance(result.dtype, types.Float | types.Integer)):
                raise self._wrong_result(str(result))
        except Exception as error:
            raise self._explained(error) from None

        @numba.njit
        def call(layers: Floats, settings: Floats, prediction: Floats) -> bool:
            try:
                values = bound(layers.copy(), settings)
                if len(values) == len(prediction):
                    for datum in range(len(prediction)):
                        prediction[datum] = values[datum]
                    return True
            except Exception:
                pass
            return replay(layers, settings, prediction)

        return call
