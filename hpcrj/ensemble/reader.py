"""`Ensemble`: a run, from its file alone."""

import copy
import json
import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Self

import h5py
import numpy as np
from numpy.typing import ArrayLike

from hpcrj.analysis.profiles import values_at
from hpcrj.arrays import Floats
from hpcrj.ensemble.contents import FILE_NAME, FORMAT_VERSION
from hpcrj.errors import InputError

# Summaries and figures use evenly spaced draws, up to the greater of these, to bound their memory.
MOST_IN_ALL, MOST_PER_CHAIN = 40_000, 2_000
_OTHER_GROUPS = (
    *("predictions", "best_prediction", "models", "best_model", "best_draw", "constant_data"),
    *("prior", "moves", "tempering", "splitting"),
)


class _File:
    """The groups of an ensemble share one of these, so a temporary file can last as they do."""

    def __init__(self, path: Path) -> None:
        self.path = path


class Arrays(Mapping[str, np.ndarray]):
    """One group of the file. An array is read when it is first asked for."""

    def __init__(self, file: _File, group: h5py.Group | None) -> None:
        self.file, self._group = file, getattr(group, "name", "")
        self._selection: Any = ...
        self._arrays: dict[str, np.ndarray] = {}
        self.attributes = {
            name: {
                key: _plain(item.attrs[key])
                for key in item.attrs
                if key.islower() and key[0] != "_"
            }
            for name, item in (group or {}).items()
            if not item.attrs.get("NAME", b"").startswith(b"This is a netCDF dimension but not")
        }

    def __getitem__(self, name: str) -> np.ndarray:
        if name not in self.attributes:
            raise KeyError(f"{name!r} is not among {', '.join(self)}")
        if name not in self._arrays:
            self._arrays[name] = self._read(name, self._selection)
        return self._arrays[name]

    def _read(self, name: str, selection: Any) -> np.ndarray:
        try:
            with h5py.File(self.file.path, "r") as file:
                item = file[self._group][name]
                return item.asstr()[selection] if item.dtype.kind == "O" else item[selection]
        except OSError:
            raise InputError(
                f"{self.file.path} is damaged or gone. Delete it, and --resume writes it again."
            ) from None

    def __contains__(self, name: object) -> bool:
        return name in self.attributes

    def __iter__(self) -> Iterator[str]:
        return iter(self.attributes)

    def __len__(self) -> int:
        return len(self.attributes)


def _plain(value: Any) -> Any:
    if isinstance(value, h5py.Empty):
        return ""
    value = np.squeeze(value).tolist() if isinstance(value, np.ndarray | np.generic) else value
    return value.decode() if isinstance(value, bytes) else value


class Ensemble:
    """The samples of a run. `posterior`, `sample_stats`, `observed_data` and `histograms` map the
    names in those groups of the file to numpy arrays, and `job` is the resolved job.
    """

    def __init__(self, path: Path, file: h5py.File) -> None:
        self.path = path
        self.job: dict[str, Any] = json.loads(file.attrs["job"])
        self._caveat = str(_plain(file.attrs.get("not_a_posterior", "")))
        self._shape: tuple[int, int] = file["posterior/n_layers"].shape
        self._subset, self._share = "", 1.0  # what its draws were chosen by, and their share
        self._quantities: dict[str, Any] = {}
        self._memo: dict[str, Any] = {}  # what several quantities rest on
        self._is_thinned = False
        self._provenance = {key: _plain(file.attrs[key]) for key in ("inputs", "files", "versions")}
        shared = _File(path)
        self.posterior = Arrays(shared, file["posterior"])
        self.sample_stats = Arrays(shared, file["sample_stats"])
        self.observed_data = Arrays(shared, file["observed_data"])
        self.histograms = Arrays(shared, file["histograms"])
        self._groups = {name: Arrays(shared, file.get(name)) for name in _OTHER_GROUPS}

    def profiles(self, depths: ArrayLike, parameter: str = "vs") -> Floats:
        """Every draw's value of a layer parameter at `depths` (km), as (chain, draw, depth)."""
        top, values = self.posterior["top"], self.posterior[parameter]
        return np.stack(
            [values_at(top, values, z) for z in np.atleast_1d(np.array(depths, dtype=float))],
            axis=-1,
        )

    def quantity(self, name: str) -> Floats:
        """Every draw's value of, say, "moho" or "vs@10:20", as (chain, draw), or else NaN."""
        from hpcrj.analysis.quantities import quantity

        return quantity(self, name).samples

    def query(self, *names: str) -> dict[str, dict[str, Any]]:
        """The statistics of quantities, with the prior's: what `hpcrj query --json` prints."""
        from hpcrj.analysis.query import answer

        return answer(self, names)

    def where(self, conditions: Mapping[str, Any] | None = None, /, **more: Any) -> "Ensemble":
        """The draws whose quantities equal a value or lie in (least, greatest), as one chain."""
        from hpcrj.analysis.views import where

        return where(self, {**(conditions or {}), **more})

    def summary(self) -> dict[str, Any]:
        """What `hpcrj summary --json` prints."""
        from hpcrj.analysis.summary import summarise

        return summarise(self)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """Nothing is held open between reads."""

    def __repr__(self) -> str:
        (chains, draws), subset = self._shape, self._subset and f" with {self._subset}"
        return f"<hpcrj ensemble {self.path}: {chains} chains of {draws} draws{subset}>"


def read_ensemble(path: Path) -> Ensemble:
    file_path = path.absolute()
    if not file_path.is_file():
        raise InputError(f"there is no {file_path}. Give the --output folder of a run.")
    try:
        with h5py.File(file_path, "r") as file:
            if (version := file.attrs["format_version"]) > FORMAT_VERSION:
                raise InputError(
                    f"{file_path} has format {version}, and this hpcrj reads up to "
                    f"{FORMAT_VERSION}. Upgrade hpcrj."
                )
            return Ensemble(file_path, file)
    except (OSError, KeyError):
        raise InputError(
            f"{file_path} is not an hpcrj ensemble, or is damaged. Give the {FILE_NAME} of a "
            f"finished run."
        ) from None


def shape(ensemble: Ensemble) -> tuple[int, int]:
    """Chains and draws in the file."""
    return ensemble._shape


def planned_draws(ensemble: Ensemble) -> int:
    keys = ensemble.job["sampler"]
    return (keys["iterations"] - keys["burn_in"]) // keys["thin"]


def unfinished(ensemble: Ensemble) -> bool:
    """Of a whole run, and not of a subset."""
    return ensemble._shape[1] < planned_draws(ensemble)


def caveat(ensemble: Ensemble) -> str:
    """Why the samples are not a posterior; empty if they are one."""
    return ensemble._caveat


def stride(ensemble: Ensemble) -> int:
    chains, draws = ensemble._shape
    return math.ceil(draws / max(MOST_PER_CHAIN, MOST_IN_ALL // chains))


def condition(ensemble: Ensemble) -> str:
    """What the draws of a subset have in common, and how many they are; else empty."""
    return ensemble._subset and (
        f"{ensemble._subset}: {ensemble._shape[1]:,} draws, {ensemble._share:.1%} of all"
    )


def need_whole(ensemble: Ensemble, wanted: str) -> None:
    if ensemble._subset:
        raise InputError(f"{wanted} is of a whole run, and not of a subset. Leave out the `where`.")


def provenance(ensemble: Ensemble) -> dict[str, str]:
    return ensemble._provenance


def variant(ensemble: Ensemble, **changes: Any) -> Ensemble:
    other = copy.copy(ensemble)
    vars(other).update(changes, _quantities={}, _memo={})
    return other


def in_memory(like: Arrays, arrays: dict[str, np.ndarray]) -> Arrays:
    """A group that holds these, described as in another."""
    other = copy.copy(like)
    other._arrays, other.attributes = arrays, {n: like.attributes.get(n, {}) for n in arrays}
    return other


def thinned(ensemble: Ensemble) -> Ensemble:
    """The same, with every `stride`th draw."""
    if ensemble._is_thinned or stride(ensemble) == 1:
        return ensemble
    view, selection = variant(ensemble, _is_thinned=True), np.s_[:, :: stride(ensemble)]
    view.posterior, view.sample_stats = map(copy.copy, (ensemble.posterior, ensemble.sample_stats))
    for arrays in (view.posterior, view.sample_stats):
        arrays._arrays = {n: v[selection] for n, v in arrays._arrays.items() if v.ndim > 1}
        arrays._selection = selection
    return view


def read_draws(arrays: Arrays, name: str, chains: Any, draws: Any) -> np.ndarray:
    """By their numbers in the file, however it has been thinned."""
    return arrays._read(name, (chains, draws))


def group(ensemble: Ensemble, name: str) -> Arrays:
    """The groups that summaries and figures use, beyond the public ones."""
    return ensemble._groups[name]


def layer_parameters(ensemble: Ensemble) -> list[str]:
    known = ensemble.posterior.attributes
    names = [name for name in known if "layer_parameter" in known[name]]
    return sorted(names, key=lambda name: known[name]["layer_parameter"])


def own_parameters(ensemble: Ensemble) -> list[str]:
    """Those that the job declares."""
    return [parameter["name"] for parameter in ensemble.job["model"].get("own") or ()]


def period_of(ensemble: Ensemble, name: str) -> float:
    """Of an angle; 0 for any other variable."""
    return ensemble.posterior.attributes[name].get("period", 0.0)


def options(ensemble: Ensemble) -> list[str]:
    """What a layer may or may not be, such as "anisotropic"."""
    return [known["marks"] for known in ensemble.posterior.attributes.values() if "marks" in known]


def counted_draws(ensemble: Ensemble) -> int:
    """In the histograms."""
    return int(ensemble.histograms["n_layers"].sum())


def sampled_scalars(ensemble: Ensemble) -> list[str]:
    """The layer count and those hyperparameters that are not fixed."""
    names = [name for name in ensemble.histograms if name in ensemble.posterior]
    return [name for name in names if name not in layer_parameters(ensemble)]


def data_sets(ensemble: Ensemble) -> list[str]:
    known = ensemble.observed_data.attributes
    return sorted(
        (name for name in known if "order" in known[name]), key=lambda name: known[name]["order"]
    )
