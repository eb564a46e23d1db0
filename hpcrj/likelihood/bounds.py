"""The bounds of a uniform prior, as (least, greatest). Equal bounds fix the value."""


def is_fixed(bounds: tuple[float, float]) -> bool:
    return bounds[0] == bounds[1]


def describe(bounds: tuple[float, float]) -> str:
    return f"{bounds[0]:.4g}" if is_fixed(bounds) else f"{bounds[0]:.4g} to {bounds[1]:.4g}"
