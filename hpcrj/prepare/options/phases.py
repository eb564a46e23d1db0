"""Everything that depends on the seismic phase. A new phase is a new row."""

from dataclasses import dataclass, replace

Span = tuple[float, float]
Z, R, T = range(3)


@dataclass(frozen=True)
class Phase:
    """Times are in seconds after the onset."""

    name: str  # as TauP and the job know it
    distance: Span  # degrees
    band: Span  # Hz
    window: Span
    least_window: Span  # a record that does not cover this is of no use
    signal: Span  # holds the direct wave
    noise: Span
    greatest_shift: float  # in aligning
    depth: float  # km; how deep the job's model goes
    gaussian: float = 1.0  # of a receiver function
    conversions: Span = (0, 0)  # the part of a receiver function that is fitted
    neighbours: tuple[str, ...] = ()  # strong phases of another slowness, kept out of the window
    noise_on: int | None = None  # the component, if not the direct wave's

    @property
    def is_core(self) -> bool:
        """Whether it leaves the core as pure SV, so that T measures splitting under the station."""
        return "K" in self.name

    @property
    def direct(self) -> int:
        """The component that holds the direct wave."""
        return Z if self.name == "P" else R

    @property
    def converted(self) -> int:
        return R if self.name == "P" else Z


# A phase's own depth phases share its ray, so they count as part of the source.
_SKS = Phase(
    name="SKS",
    distance=(90, 130),
    band=(0.02, 0.3),
    window=(-20, 40),
    least_window=(-15, 15),
    signal=(-5, 25),  # a slow mantle and a long rupture both make the wave late
    noise=(-40, -8),
    greatest_shift=10,
    depth=350,
    neighbours=("S", "Sdiff", "ScS", "SKKS"),
)
PHASES = {
    phase.name: phase
    for phase in (
        Phase(
            name="P",
            distance=(30, 95),
            band=(0.05, 1.0),
            window=(-12, 60),
            least_window=(-5, 30),
            signal=(-2, 18),
            noise=(-45, -5),
            greatest_shift=5,
            gaussian=2.5,
            conversions=(-5, 30),
            depth=80,
        ),
        Phase(
            name="S",
            distance=(55, 85),
            band=(0.03, 0.3),
            window=(-50, 40),
            least_window=(-30, 15),
            signal=(-5, 20),
            noise=(-60, -15),
            greatest_shift=8,
            gaussian=1.0,
            conversions=(-30, 5),
            depth=120,
        ),
        _SKS,
        replace(
            _SKS,
            name="SKKS",
            distance=(100, 170),
            noise_on=T,  # R still holds the coda of SKS, which can be as large as SKKS
            # Near the antipode, a second SKKS comes the other way round.
            neighbours=(*_SKS.neighbours, "SKS", "pSKS", "sSKS"),
        ),
    )
}
