"""The draws that convergence is judged on, gathered in memory without an ensemble file."""

import math
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import numpy as np

from hpcrj.analysis.histograms import histograms
from hpcrj.analysis.samples import Samples, stride
from hpcrj.ensemble.contents import Group, Piece, Variable
from hpcrj.ensemble.reader import contents_in_memory
from hpcrj.job.problem import Problem
from hpcrj.results.collector import RecordSource, as_piece, by_draw, job_attribute, layout_of


def _stride(problem: Problem) -> int:
    """The same as a summary of the finished file will use, so that the two agree."""
    return stride(problem.job.sampler.chains, problem.schedule.draws)


def thinned_pieces(problem: Problem, chains: Mapping[int, RecordSource]) -> Iterator[Piece]:
    step = _stride(problem)
    for number, chain in chains.items():
        for first, records in chain.pieces(problem.schedule.draws):
            kept = records[-first % step :: step]
            yield as_piece(number, math.ceil(first / step), by_draw(problem, kept))


def samples_from(problem: Problem, pieces: Iterable[Piece]) -> Samples:
    """From the `thinned_pieces` of all chains. The histograms have their bins, but no counts."""
    layout = layout_of(problem, math.ceil(problem.schedule.draws / _stride(problem)))
    groups: dict[str, Group] = {name: {} for name in layout.by_draw}
    arrays = {}
    for group_name, group in layout.by_draw.items():
        for name, (dimensions, values, attributes) in group.items():
            array = np.empty((layout.chains, layout.draws, *values.shape[1:]), values.dtype)
            groups[group_name][name] = Variable(("chain", *dimensions), array, attributes)
            arrays[f"{group_name}/{name}"] = array
    for chain, first, its_arrays in pieces:
        for name, values in its_arrays.items():
            arrays[name][chain, first : first + len(values)] = values
    edges, counts = histograms(layout.by_draw["posterior"])
    groups["histograms"] = edges | counts
    return Samples(
        Path(problem.source), contents_in_memory({"job": job_attribute(problem)}, groups)
    )
