"""Everything that depends on the seismic phase. A new phase is a new row."""

from dataclasses import dataclass

Span = tuple[float, float]
Z, R, T = range(3)


@dataclass(frozen=True)
class Phase:
    """Times are in seconds after the onset."""

    name: str  # as TauP knows it
    incident: str  # the wave that reaches the station, "P" or "S"
    distance: Span  # degrees
    band: Span  # Hz
    window: Span
    least_window: Span  # a record that does not cover this is of no use
    signal: Span  # holds the direct wave
    noise: Span
    greatest_shift: float  # in aligning
    gaussian: float  # of a receiver function
    conversions: Span  # the part of a receiver function that is fitted
    depth: float  # km; how deep the job's model goes

    @property
    def direct(self) -> int:
        """The component that holds the direct wave."""
        return Z if self.incident == "P" else R

    @property
    def converted(self) -> int:
        return R if self.incident == "P" else Z


PHASES = {
    phase.name: phase
    for phase in (
        Phase(
            name="P",
            incident="P",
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
            incident="S",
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
    )
}
