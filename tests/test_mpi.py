import h5py
import pytest
from helpers import example_job, launch
from numpy.testing import assert_array_equal

RUN = "import hpcrj, sys; hpcrj.run(sys.argv[1], output=sys.argv[2])"
FAIL_ON_OTHER_RANKS = """
import sys
from mpi4py import MPI
from hpcrj.cli.main import main
from hpcrj.runner import results, sampling

def fail(*_):
    raise MemoryError("planted")

if MPI.COMM_WORLD.rank > 0:
    {target} = fail
sys.exit(main(sys.argv[1:]))
"""


def contents(path):
    found = {}
    with h5py.File(path) as file:
        file.visititems(
            lambda name, item: found.update({name: item[...]} if hasattr(item, "shape") else {})
        )
    return found


def test_any_number_of_ranks_gives_the_same_file(tmp_path, write_job):
    job = write_job(example_job(chains=4, iterations=3000, thin=10))
    files = []
    for ranks in (None, 1, 2, 3, 5):  # the last has a rank with no chain
        finished = launch(ranks, "-c", RUN, job, tmp_path / str(ranks))
        assert finished.returncode == 0, finished.stderr
        files.append(contents(tmp_path / str(ranks) / "ensemble.h5"))
    assert len({chain.tobytes() for chain in files[0]["posterior/vs"]}) == 4
    for other in files[1:]:
        assert other.keys() == files[0].keys()
        for name, values in other.items():
            assert_array_equal(values, files[0][name], err_msg=name)


def test_bad_input_is_reported_once(tmp_path, write_job):
    finished = launch(
        3, "-m", "hpcrj", "run", write_job(example_job(chians=2)), "--output", tmp_path
    )
    assert (finished.returncode, finished.stderr.count("\n")) == (2, 1)


@pytest.mark.parametrize(
    ("target", "iterations"),
    [("sampling.Chain.start", 10**9), ("sampling.Chain.advance", 10**9), ("results._predict", 100)],
)
def test_a_fault_on_other_ranks_ends_all_with_one_message(tmp_path, write_job, target, iterations):
    job = write_job(example_job(iterations=iterations))
    finished = launch(
        3, "-c", FAIL_ON_OTHER_RANKS.format(target=target), "run", job, "--output", tmp_path
    )
    assert finished.returncode == 1
    assert finished.stderr == "hpcrj: error: rank 1 failed: MemoryError: planted\n"


def test_one_rank_needs_no_mpi_library_but_several_do(tmp_path, write_job):
    arguments = "-m", "hpcrj", "run", write_job(example_job(iterations=100)), "--output", tmp_path
    missing = {"MPI4PY_LIBMPI": str(tmp_path / "libmpi.so")}
    refused = launch(2, *arguments, **missing)
    assert refused.returncode == 2
    assert refused.stderr.count("each is alone") == 1
    assert launch(None, *arguments, **missing).returncode == 0
