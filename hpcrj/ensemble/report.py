"""A summary as text."""

import textwrap
from typing import Any

PROFILE_ROWS = 15
_COLUMNS = {"mean": "mean", "median": "median", "mode": "mode", "q05": "5 %", "q95": "95 %"}


def _diagnosis(figures: dict[str, Any]) -> str:
    r_hat = "-" if figures["r_hat"] is None else f"{figures['r_hat']:.3f}"
    ess = "-" if figures["ess"] is None else f"{figures['ess']:.0f}"
    return f"{r_hat:>8}{ess:>7}"


def _row(label: str, figures: dict[str, Any], width: int) -> str:
    values = "".join(f"{figures[key]:10.4g}" if key in figures else " " * 10 for key in _COLUMNS)
    return f"{label:<{width}}{values}{_diagnosis(figures)}"


def _tempering(ladders: dict[str, Any] | None) -> list[str]:
    if ladders is None:
        return []
    rates = [
        "-" if rate is None else f"{rate:.0%}"
        for rate in (*ladders["swap_rates"], ladders["swap_rate"])
    ]
    trips = ladders["round_trips"]
    lines = [
        "Temperatures: " + ", ".join(f"{value:.4g}" for value in ladders["temperatures"]),
        f"Swaps accepted: {rates[-1]}; between neighbours: {', '.join(rates[:-1])}",
        f"Round trips from cold to hot and back: {sum(trips):,}, and {min(trips):,} in the "
        "slowest ladder",
    ]
    return [textwrap.fill(line, 96, subsequent_indent="  ") for line in lines]


def report(summary: dict[str, Any]) -> str:
    width = max(20, *map(len, summary["scalars"]))
    sampled = "the prior" if summary["prior_only"] else "the posterior"
    lines = [f"{summary['chains']} chains of {summary['draws']:,} draws from {sampled}"]
    if summary["draws"] < summary["draws_planned"]:
        lines[0] += f": an unfinished run, of {summary['draws_planned']:,} planned"
    if summary["draws_used"] < summary["draws"]:
        lines.append(f"The statistics use {summary['draws_used']:,} of each, evenly spaced")
    titles = "".join(f"{title:>10}" for title in _COLUMNS.values())
    lines += ["", f"{'':{width}}{titles}   R-hat    ESS"]
    lines += [_row(name, figures, width) for name, figures in summary["scalars"].items()]
    for name, profile in summary["profiles"].items():
        lines.append("")
        for row in range(0, len(profile["depth"]), len(profile["depth"]) // PROFILE_ROWS):
            figures = {key: column[row] for key, column in profile.items()}
            lines.append(_row(f"{name} at {figures['depth']:.3g} km", figures, width))

    best = summary["best_model"]
    lines += ["", f"Best model (log-likelihood {best['log_likelihood']:.1f})"]
    for name in ("top", *summary["profiles"]):
        values = "".join(f"{value:8.4g}" for value in best[name])
        lines.append(f"  {'top (km)' if name == 'top' else name:<9}{values}")
    rates = ", ".join(f"{name} {rate:.1%}" for name, rate in summary["acceptance"].items())
    failures = ", ".join(f"{name} {rate:.2%}" for name, rate in summary["forward_failures"].items())
    lines += [
        "",
        f"Accepted: {rates}",
        f"Forward failures, as a share of proposed models: {failures}",
        *_tempering(summary["tempering"]),
        "",
    ]
    lines += [textwrap.fill(f"Warning: {warning}", 96) for warning in summary["warnings"]]
    return "\n".join([*lines, textwrap.fill(summary["convergence"]["verdict"], 96)])


def report_stations(stations: list[dict[str, Any]]) -> str:
    width = max(7, *(len(station["station"]) for station in stations))
    lines = [f"{'station':<{width}}  layers   R-hat    ESS"]
    for station in stations:
        if station.get("share_drawn") is None:
            text = f"  {station['status']}"
        else:
            verdict = "converged" if station["converged"] else "not converged"
            verdict += ", unfinished" * (station["share_drawn"] < 1)
            text = f"{station['n_layers_mean']:8.1f}{_diagnosis(station)}  {verdict}"
        lines.append(f"{station['station']:<{width}}{text}")
    return "\n".join(lines)
