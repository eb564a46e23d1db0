"""What every data type provides: its job keys, and the data sets that they load."""

import importlib
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any, NamedTuple, Protocol

import numpy as np
from pydantic import Field, field_validator

from hpcrj.arrays import Floats
from hpcrj.data.keys import Keys, Positive, Range, columns_of
from hpcrj.errors import InputError
from hpcrj.likelihood.noise_model import NoiseKeys, NoiseModel
from hpcrj.observations.text import find_files

# predict(layers, settings, memory, work, prediction) -> whether the model has a prediction.
# `memory` belongs to the chain, starts as NaN, and may only make the answer come faster.
Predict = Callable[[Floats, Floats, Floats, Floats, Floats], bool]


class Loadable(Protocol):
    def load(self) -> Predict: ...


class Kernel(NamedTuple):
    """Names a `predict`. A compiled function itself would lose its cache on the way to a rank."""

    module: str
    name: str

    def load(self) -> Predict:
        return getattr(importlib.import_module(self.module), self.name)


@dataclass(frozen=True)
class DeepModel:
    """What lies under the layers in a spherical Earth."""

    knots: Floats  # of depth, vp, vs and density
    top: float  # km below the surface, or that of the sea
    name: str


@dataclass(frozen=True)
class Context:
    """What a data set needs to know of its job."""

    folder: Path  # where the files are
    under_water: bool
    least_vp: float  # km/s, in the prior
    least_vs: float
    deepest: float  # km
    longest_delay: float  # s; of any wave on its way up through any model
    deep: DeepModel
    has_axes: bool = False
    has_dips: bool = False
    for_synthesis: bool = False  # keep every sample, and make do without a file
    files: dict[str, list[Path]] = field(default_factory=dict)  # what each pattern stands for
    home: Path = Path()  # the job's folder
    own: tuple[str, ...] = ()  # the layer parameters that the job declares

    @property
    def is_oriented(self) -> bool:
        """Whether the Earth may look different from different sides."""
        return self.has_axes or self.has_dips

    def find(self, pattern: str) -> list[Path]:
        """Every file must be found through here, so that a resumed run can tell if it changed."""
        return find_and_note(self.folder, self.files, pattern)

    def find_one(self, pattern: str) -> Path:
        return find_one_and_note(self.folder, self.files, pattern)

    def need_orientation(self, data: str, by_dips: bool = True) -> None:
        if not (self.has_axes or (by_dips and self.has_dips)):
            raise InputError(
                f"every model of this job predicts zero for {data}. Allow azimuthal anisotropy, "
                "as by dvs = [0, 0.4] in [model]."
            )

    def check_slowness(self, slowness: float, incident_s: bool) -> None:
        if slowness * (self.least_vs if incident_s else self.least_vp) >= 1:
            raise InputError(
                f"no model in the prior carries a wave of {slowness:g} s/km. Check its unit."
            )


def find_and_note(folder: Path, files: dict[str, list[Path]], pattern: str) -> list[Path]:
    if pattern not in files:
        files[pattern] = find_files(folder, pattern)
    return files[pattern]


def find_one_and_note(folder: Path, files: dict[str, list[Path]], pattern: str) -> Path:
    if len(paths := find_and_note(folder, files, pattern)) > 1:
        raise InputError(f"file = {pattern!r} matches {len(paths)} files. Name one.")
    return paths[0]


class View(Protocol):
    """For data that are not compared with a prediction sample by sample: what is shown of them."""

    def observed(self) -> tuple[Floats, Floats]:
        """The axis, and the values."""

    def others(self) -> dict[str, Floats]:
        """More that the ensemble should keep, on that axis."""

    def predicted(self, layers: Floats) -> Floats: ...

    def of_the_best(self, layers: Floats) -> dict[str, Floats]:
        """More that the ensemble should keep of its best model, on that axis."""

    def synthetic(
        self, layers: Floats, sigma: float, rng: np.random.Generator
    ) -> dict[str, Floats]:
        """The columns of a data file."""


@dataclass(frozen=True)
class Quantity:
    name: str
    unit: str
    logarithmic: bool = False  # is best drawn so


@dataclass(frozen=True)
class DataSet:
    """Several in a row, of one length, may be the `parts` of one prediction, made only once."""

    name: str
    type: str
    axis: Floats
    observed: Floats
    axis_quantity: Quantity
    quantity: Quantity
    noise: NoiseModel
    kernel: Loadable
    settings: Floats  # the constants of its `predict`
    memory_size: int
    fixed_work: int  # `predict` needs this much scratch space,
    work_per_layer: int  # and this much more for each layer
    resolved: dict[str, Any]  # the keys that would say the same of a plain text file
    notes: tuple[str, ...]  # what was read and how it was understood
    advice: str  # for when models often have no prediction
    warnings: tuple[str, ...] = ()
    view: View | None = None
    part: int = 0
    parts: int = 1
    keeps_work: bool = False  # has a work space of its own, which starts as zeros
    table: str = ""  # the name of its [[data]] table

    def as_shown(self) -> "DataSet":
        if self.view is None:
            return self
        axis, observed = self.view.observed()
        return replace(self, axis=axis, observed=observed)

    def work_size(self, n_layers: int) -> int:
        return self.fixed_work + n_layers * self.work_per_layer


class SynthKeys(Keys):
    """For `hpcrj synth`: the true noise, and the samples to make if there is no file yet."""

    sigma: Annotated[float, Field(ge=0)] | None = None
    sigma_end: Positive | None = None
    r: Annotated[float, Field(ge=0, lt=1)] | None = None
    range: Range | None = None
    samples: Annotated[int, Field(ge=2, le=100_000)] = 25

    def for_part(self, name: str) -> "SynthKeys":
        """Those that hold for the data set of this name."""
        return self

    def axis(self, logarithmic: bool) -> Floats | None:
        if self.range is None:
            return None
        return (np.geomspace if logarithmic and self.range[0] > 0 else np.linspace)(
            *self.range, self.samples
        )


class DataKeys(Keys):
    """A `[[data]]` table. Each data type subclasses it."""

    type: str
    name: str
    file: str
    columns: columns_of(2, 3) | None = None  # type: ignore[valid-type]
    noise: NoiseKeys = NoiseKeys()
    synth: SynthKeys | None = None

    @field_validator("name")
    @classmethod
    def _names_a_variable(cls, name: str) -> str:
        if not re.fullmatch(r"\w[\w.+-]{0,63}", name):
            raise ValueError(
                "must be up to 64 letters, digits and _ . + -, as it names variables and files"
            )
        if re.search(r"_(time|period)$", name):
            raise ValueError("ends like the name of an axis. Choose another")
        return name

    def load(self, context: Context) -> list[DataSet]:
        """Read the files. Raises InputError, without naming the job or this table."""
        raise NotImplementedError

    def as_columns(self, values: list[Floats], errors: list[Floats]) -> dict[str, Floats]:
        """What follows the axis in a synthetic file, given each part's values and any errors."""
        return dict(zip(("value", "error"), values + errors, strict=False))

    def synthetic_axis(self, context: Context, logarithmic: bool) -> Floats | None:
        return self.synth.axis(logarithmic) if context.for_synthesis and self.synth else None
