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
from hpcrj.data.custom.user_code import Source, WrongResult, as_input_error, run_source
from hpcrj.earth.layers import THICKNESS, first_solid
from hpcrj.likelihood.data_set import Predict

# call(layers, settings, prediction) returns False if the function failed. `layers` has a row for
# each property.
Call = Callable[[Floats, Floats, Floats], bool]

_failures: list[BaseException] = []


class UserKernel(NamedTuple):
    """A description of the user's function. It is plain data, so it can be sent to a rank."""

    source: Source
    name: str  # of the function
    columns: tuple[int, ...]  # of the layer table; in `arguments` they are `layers[0]` and so on
    arguments: str  # Python source text, in terms of `layers` and `settings`

    def load(self) -> Predict:
        return _compile_predict(self)

    def guard(self) -> contextlib.AbstractContextManager[None]:
        return _raising_failures()


@contextlib.contextmanager
def _raising_failures() -> Iterator[None]:
    """Raise the first stored failure on leaving.

    Ctrl-C is stored too, because it could arrive between machine code and a `try`.
    """
    handles_sigint = threading.current_thread() is threading.main_thread()
    handles_sigint = (
        handles_sigint and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )
    if handles_sigint:
        signal.signal(signal.SIGINT, _store_interrupt)
    try:
        yield
    finally:
        if handles_sigint:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        if _failures:
            first, _failures[:] = _failures[0], []
            raise first from None


def _store_interrupt(number: int, frame: Any) -> None:
    """Store a first Ctrl-C. Raise a second one at once, in case the function never returns."""
    _failures.append(KeyboardInterrupt())
    if len(_failures) > 1:
        raise KeyboardInterrupt


@functools.cache
def _compile_predict(kernel: UserKernel) -> Predict:
    """Compile a `predict` for the kernel. It is never cached on disk, so it cannot be stale."""
    caller, columns = _Caller(kernel), np.array(kernel.columns, dtype=np.int64)
    call = caller.compiled() if is_jitted(caller.function) else _callable_from_numba(caller.call)

    @numba.njit
    def predict(
        layers: Floats, settings: Floats, memory: Floats, work: Floats, prediction: Floats
    ) -> bool:
        return call(_by_property(layers, columns), settings, prediction) and _is_finite(prediction)

    return predict


@driver
def _by_property(table: Floats, columns: Ints) -> Floats:
    """Copy the solid layers, with a row for each property. The user may change or keep it."""
    first = first_solid(table)
    layers = np.empty((len(columns), len(table) - first))
    for index, column in enumerate(columns):
        for row in range(first, len(table)):
            layers[index, row - first] = table[row, column]
        if column == THICKNESS:
            layers[index, -1] = 0.0
    return layers


@driver
def _is_finite(prediction: Floats) -> bool:
    count = 0
    for value in prediction:
        count += math.isfinite(value)
    return count == len(prediction)


def _callable_from_numba(callback: Call) -> Call:
    """Wrap a Python callback so that compiled code can call it."""

    def in_python(layers: Floats, settings: Floats, prediction: Floats) -> bool:
        return not _failures and callback(layers, settings, prediction)

    @numba.njit
    def enter(layers: Floats, settings: Floats, prediction: Floats) -> bool:
        with numba.objmode(is_done="boolean"):
            is_done = in_python(layers, settings, prediction)
        return is_done  # noqa: RET504 (an objmode block cannot return)

    return enter


class _Caller:
    """Calls the user's function, compiled or not, and stores its failures."""

    def __init__(self, kernel: UserKernel) -> None:
        self._kernel, self.function = kernel, getattr(run_source(kernel.source), kernel.name)
        self._bound = self._bind(self.function)

    def _bind(self, function: Any) -> Callable[[Floats, Floats], Any]:
        """Return a function of (layers, settings).

        numba cannot unpack keyword arguments, so the call is written out as source text.
        """
        text = f"lambda layers, settings: function({self._kernel.arguments})"
        return eval(text, {"function": function})

    def _as_input_error(self, error: BaseException, layers: Floats | None = None) -> BaseException:
        code = getattr(getattr(self.function, "py_func", self.function), "__code__", None)
        source, name = self._kernel.source, self._kernel.name
        line = code.co_firstlineno if code and code.co_filename == str(source.path) else None
        given = "" if layers is None else f" on a model of {layers.shape[1]} layer(s)"
        remedy = f"Mend {name}, which failed{given}, or return NaN where there is no prediction."
        return as_input_error(error, source, line, remedy)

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
            _failures.append(self._as_input_error(error, layers))
        return not _failures

    def _replay(self, layers: Floats, settings: Floats, prediction: Floats) -> bool:
        """Repeat a failed compiled call in plain Python, to find the line at which it failed."""
        try:
            self._fill(layers.copy(), settings, prediction)
            raise RuntimeError("it raised an exception, but not when called again")
        except BaseException as error:
            is_zero_division = isinstance(error, ZeroDivisionError)  # numpy would only warn
            action: Any = "raise" if is_zero_division else "ignore"
            try:
                with np.errstate(all="ignore", divide=action, invalid=action):
                    self._bind(self.function.py_func)(layers, settings)
            except Exception as again:
                if is_zero_division or isinstance(again, type(error)):
                    error.__traceback__ = again.__traceback__
            _failures.append(self._as_input_error(error, layers))
        return False

    def compiled(self) -> Call:
        bound, replay = numba.njit(self._bound), _callable_from_numba(self._replay)
        try:
            bound.compile((float64[:, ::1], float64[::1]))
            result = bound.nopython_signatures[0].return_type
            is_vector = isinstance(result, types.Array) and result.ndim == 1
            if not (is_vector and isinstance(result.dtype, types.Float | types.Integer)):
                raise self._wrong_result(str(result))
        except Exception as error:
            raise self._as_input_error(error) from None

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
