"""What a data type needs to know of the job that it is loaded for."""

from dataclasses import dataclass, field
from pathlib import Path

from hpcrj.arrays import Floats
from hpcrj.errors import InputError
from hpcrj.observations.text import find_files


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


def find_beside_job(job_folder: Path, data_folder: Path, name: str) -> Path:
    """Find a file that belongs to the job. It may also be among the data."""
    is_among_data = (data_folder / name).exists() and not (job_folder / name).exists()
    return find_files(data_folder if is_among_data else job_folder, name)[0]
