"""Summaries and the results of queries, as text."""

import textwrap
from typing import Any

from hpcrj.analysis.export.metres import summary_in_metres, text_in_metres

PROFILE_ROWS, MOST_RAYS = 15, 8
_COLUMNS = {
    "mean": "mean",
    "std": "std",
    "median": "median",
    "mode": "mode",
    "q05": "5 %",
    "q95": "95 %",
}


def _diagnosis(stats: dict[str, Any]) -> str:
    r_hat = "-" if stats["r_hat"] is None else f"{stats['r_hat']:.3f}"
    ess = "-" if stats["ess"] is None else f"{stats['ess']:.0f}"
    return f"{r_hat:>8}{ess:>7}"


def _cell(value: float | None, width: int) -> str:
    return f"{'-':>{width}}" if value is None else f"{value:{width}.4g}"


def _row(label: str, stats: dict[str, Any], width: int) -> str:
    values = "".join(_cell(stats[key], 10) if key in stats else " " * 10 for key in _COLUMNS)
    diagnosis = _diagnosis(stats) if "r_hat" in stats else ""
    probability = stats.get("probability", 1)
    note = f"  in {probability:.1%} of draws" if probability < 0.9995 else ""
    return f"{label:<{width}}{values}{diagnosis}{note}"


def _depth(depth: float, length: str) -> str:
    return f"{depth:.3g} km" if length == "km" else text_in_metres(f"{depth:.3g} km")


def _titles(width: int) -> str:
    return " " * width + "".join(f"{title:>10}" for title in _COLUMNS.values()) + "   R-hat    ESS"


def query_text(results: dict[str, dict[str, dict[str, Any]]]) -> str:
    """A table of `results`, given by run and then by quantity. One run is shown with its prior."""
    rows: dict[str, dict[str, Any]] = {}
    for run, of_run in results.items():
        for name, stats in of_run.items():
            units = f" ({stats['units']})" if stats["units"] else ""
            by_label = rows.setdefault(f"{name}: {stats['long_name']}{units}", {})
            by_label[run if len(results) > 1 else "posterior"] = stats
            if stats["prior"] and len(results) == 1:
                by_label["prior"] = stats["prior"]
    width = 3 + max(len(label) for by_label in rows.values() for label in by_label)
    lines = [_titles(width)]
    for title, by_label in rows.items():
        lines += [title, *(_row(f"  {label}", stats, width) for label, stats in by_label.items())]
    return "\n".join(lines)


def _splitting(splitting: dict[str, Any] | None, width: int) -> list[str]:
    """The station's splitting, and that at the back-azimuths of its SKS records if they are few."""
    if not splitting:
        return []
    lines = ["", "Apparent SKS splitting (degrees and s)"]
    lines += [_row(name, stats, width) for name, stats in splitting["station"].items()]
    for back_azimuth in splitting["recorded"] if len(splitting["recorded"]) <= MOST_RAYS else ():
        index = splitting["back_azimuth"].index(back_azimuth)
        for name in ("fast", "delay"):
            stats = {key: column[index] for key, column in splitting[name].items()}
            lines.append(_row(f"{name} from {back_azimuth:.0f} deg", stats, width))
    return lines


def _tempering(ladders: dict[str, Any] | None) -> list[str]:
    if ladders is None:
        return []
    rates = [
        "-" if rate is None else f"{rate:.0%}"
        for rate in (*ladders["swap_rates"], ladders["swap_rate"])
    ]
    trips = ladders["round_trips"]
    lines = [
        "Temperatures: "
        + ", ".join(f"{t:.4g}" if t else "the prior" for t in ladders["temperatures"]),
        f"Swaps accepted: {rates[-1]}; between neighbours: {', '.join(rates[:-1])}",
        f"Round trips from cold to hot and back: {sum(trips):,}, and {min(trips):,} in the "
        "slowest ladder",
    ]
    return [textwrap.fill(line, 96, subsequent_indent="  ") for line in lines]


def _evidence(evidence: dict[str, float] | None) -> list[str]:
    return [f"Log evidence: {evidence['log']:.2f} +/- {evidence['error']:.2f}"] if evidence else []


def _in_any_layer(found: dict[str, Any] | None, width: int) -> list[str]:
    if found is None:
        return []
    low, high = found["log_bayes_factor"]
    if low is None or high is None:
        factor = f"under {high:+.1f}" if low is None else f"over {low:+.1f}"
    else:
        factor = f"{low:+.1f} to {high:+.1f}"
    row = _row("in any layer", {"mean": round(found["probability"], 3)}, width).rstrip()
    return [f"{row}  from {found['prior_probability']:.2f} in the prior; log Bayes factor {factor}"]


def bayes_factor_text(factors: dict[str, dict[str, float]]) -> str:
    """A table of `evidence.bayes_factors`."""
    width, first = 2 + max(map(len, factors)), next(iter(factors))
    lines = [f"{'':<{width}}{'log evidence':>20}   log Bayes factor against {first}"]
    for label, each in factors.items():
        factor = f"{each['log_bayes_factor']:+10.2f} +/- {each['bayes_factor_error']:.2f}"
        line = f"{label:<{width}}{each['log']:11.2f} +/- {each['error']:.2f}"
        lines.append(line if label == first else line + factor)
    return "\n".join([*lines, "Above +3 the data clearly prefer that run, and below -3 the first."])


def _stages(stages: list[dict[str, Any]]) -> list[str]:
    if len(stages) < 2:
        return []
    lines = ["", "Stages  iterations     burn-in  temperatures   R-hat    ESS  modes"]
    for number, stage in enumerate(stages, 1):
        lengths = f"{stage['iterations']:12,}{stage['burn_in']:12,}{stage['temperatures']:14}"
        lines.append(f"{number:6}{lengths}{_diagnosis(stage)}{len(stage['modes']) or 1:7}")
    return lines


def _modes(modes: list[dict[str, Any]]) -> list[str]:
    if not modes:
        return []
    lines = [
        f"The chains stay apart, in {len(modes)} modes (see modes.png). All are in the figures "
        "above, but a mode's share of the chains is not its probability. A longer run may join "
        "them."
    ]
    for mode in modes:
        line = (
            f"  chain(s) {', '.join(map(str, mode['chains']))}: log-likelihood "
            f"{mode['log_likelihood']:.1f}, {mode['n_layers']:.1f} layers"
        )
        if mode["differs_in"]:
            line += f"; most unlike the first in {mode['differs_in']}"
        lines.append(line)
    return [textwrap.fill(line, 96, subsequent_indent="    ") for line in lines] + [""]


def _cuts_of_the_prior(summary: dict[str, Any]) -> list[str]:
    lines = []
    if rate := summary["unstable_rate"]:
        lines.append(f"Not stable solids, and so rejected: {rate:.2%} of proposed models")
    if fraction := summary["prior_without_prediction"]:
        lines.append(
            f"Left out of the prior, as they have no prediction: {fraction:.1%} of its models"
        )
    return lines


def _best_model(summary: dict[str, Any], length: str) -> list[str]:
    best, names = summary["best_model"], summary["unit_names"]
    lines = ["", f"Best model (log-likelihood {best['log_likelihood']:.1f})"]
    margin = max(9, *map(len, summary["profiles"]))
    if len(names) > 1:
        cells = "".join(f" {names[int(number)]:>9.9}" for number in best["unit"])
        lines.append(f"  {'unit':<{margin}}{cells}")
    gradient = ["gradient"] if any(best.get("gradient", ())) else []
    for name in ("top", *summary["profiles"], *gradient):
        values = "".join(_cell(value, 10) for value in best[name])
        lines.append(f"  {f'top ({length})' if name == 'top' else name:<{margin}}{values}")
    if summary["sublayer_error"] is not None:
        lines.append("  vs is at the middle of each layer, without any fine-scale variation")
    return lines


def summary_text(summary: dict[str, Any]) -> str:
    if summary["preset"] == "site":
        return text_in_metres(_summary_text(summary_in_metres(summary), "m"))
    return _summary_text(summary, "km")


def _summary_text(summary: dict[str, Any], length: str) -> str:
    width = max(
        20,
        *map(len, summary["scalars"]),
        *map(len, summary["crust"]),
        *(len(n) + 12 for n in summary["profiles"]),
    )
    sampled = "the prior" if summary["prior_only"] else "the posterior"
    sampled = sampled if summary["is_posterior"] else "a misfit that is NOT a posterior"
    lines = [f"{summary['chains']} chains of {summary['draws']:,} draws from {sampled}"]
    if summary["draws"] < summary["draws_planned"]:
        lines[0] += f": an unfinished run, of {summary['draws_planned']:,} planned"
    if summary["draws_used"] < summary["draws"]:
        lines.append(f"The statistics use {summary['draws_used']:,} of each, evenly spaced")
    if length == "m":
        lines.append("Depths are in m, and speeds in m/s")
    lines += ["", _titles(width)]
    lines += [_row(name, stats, width) for name, stats in summary["scalars"].items()]
    lines += [_row(name, stats, width).rstrip() for name, stats in summary["crust"].items()]
    if summary["tuned_sigma"]:
        lines.append(
            "Tuned sigma, by chain: " + ", ".join(f"{s:.3g}" for s in summary["tuned_sigma"])
        )
    profiles = [*summary["profiles"].items()]
    # The unknowns of listed layers are among the scalars above, so one profile is enough.
    for name, profile in profiles[: 1 if summary["listed_layers"] else None]:
        if f"{(summary['unit_names'] or [''])[-1]}_{name}" in summary["scalars"]:
            continue  # each unit's one value is among the scalars too
        lines.append("")
        count, is_constant = len(profile["depth"]), len({*profile["mean"]}) == 1
        for row in range(0, count, count if is_constant else count // PROFILE_ROWS):
            stats = {key: column[row] for key, column in profile.items()}
            place = "all depths" if is_constant else _depth(stats["depth"], length)
            lines.append(_row(f"{name} at {place}", stats, width))
    for name, probabilities in summary["probabilities"].items():
        lines += ["", f"Probability that the layer is {name.replace('_', ' ')}"]
        for row in range(0, len(probabilities), len(probabilities) // PROFILE_ROWS):
            depth = profiles[0][1]["depth"][row]
            lines.append(
                _row(
                    f"at {_depth(depth, length)}", {"mean": round(probabilities[row], 3)}, width
                ).rstrip()
            )
        lines += _in_any_layer(summary["in_any_layer"].get(name), width)
    lines += _splitting(summary["splitting"], width)
    lines += _best_model(summary, length)
    rates = ", ".join(f"{name} {rate:.1%}" for name, rate in summary["acceptance"].items())
    failed = {name: rate for name, rate in summary["forward_failures"].items() if rate}
    failures = ", ".join(f"{name} {rate:.2%}" for name, rate in failed.items()) or "none"
    lines += [
        "",
        textwrap.fill(f"Accepted: {rates}", 96, subsequent_indent="  "),
        f"Forward failures, of the models that reached each kernel: {failures}",
        *_cuts_of_the_prior(summary),
        *_tempering(summary["tempering"]),
        *_evidence(summary["evidence"]),
        *_stages(summary["stages"]),
        "",
        *_modes(summary["modes"]),
    ]
    lines += [textwrap.fill(f"Warning: {warning}", 96) for warning in summary["warnings"]]
    return "\n".join([*lines, textwrap.fill(summary["convergence"]["verdict"], 96)])


def count_of_verdicts(stations: list[dict[str, Any]]) -> str:
    verdicts = [station.get("converged") for station in stations]
    text = f"{verdicts.count(1)} of {len(stations)} stations have converged"
    return text + (f", and {verdicts.count(None)} have no result." if None in verdicts else ".")


def array_query_text(stations: dict[str, dict[str, Any]]) -> str:
    """A table for each quantity, with a row for each station."""
    width, tables = 3 + max(map(len, stations)), dict[str, list[str]]()
    for station, found in stations.items():
        for name, stats in found["quantities"].items():
            units = f" ({stats['units']})" if stats["units"] else ""
            rows = tables.setdefault(name, [f"{name}: {stats['long_name']}{units}"])
            mark = "" if found["converged"] else "  not converged"
            rows.append(_row(f"  {station}", stats, width) + mark)
    lines = [_titles(width).removesuffix("   R-hat    ESS")]
    lines += [row for rows in tables.values() for row in rows]
    return "\n".join(
        lines + [f"{n}: {found['error']}" for n, found in stations.items() if found["error"]]
    )


def stations_text(stations: list[dict[str, Any]]) -> str:
    width = max(7, *(len(station["station"]) for station in stations))
    lines = [f"{'station':<{width}}  layers   R-hat    ESS"]
    for station in stations:
        if station.get("share_drawn") is None:
            text = f"  {station['status']}"
        else:
            verdict = "converged" if station["converged"] else "not converged"
            if station["share_drawn"] < 1:
                verdict += ", unfinished"
            text = f"{station['n_layers_mean']:8.1f}{_diagnosis(station)}  {verdict}"
        lines.append(f"{station['station']:<{width}}{text}")
    return "\n".join([*lines, count_of_verdicts(stations)])
