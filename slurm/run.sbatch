#!/bin/bash
# One station, or a whole array in one allocation. It checkpoints before the time limit and
# requeues itself until it is done. Options to sbatch override those below.
#
#   sbatch --ntasks=8 --time=12:00:00 slurm/run.sbatch JOB.toml OUTPUT [--data DIR]
#
#SBATCH --job-name=hpcrj
#SBATCH --ntasks=8
#SBATCH --time=04:00:00
#SBATCH --signal=USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append

# Load the site's MPI module and activate hpcrj's environment here, or before sbatch. If srun does
# not know that MPI by default, export SLURM_MPI_TYPE=pmix (Open MPI) or pmi2 (MPICH, Intel MPI).

srun --kill-on-bad-exit hpcrj run "${1:?give a job}" --output "${2:?give a folder}" --resume "${@:3}"
status=$?
if [ "$status" -eq 75 ]; then # stopped with a checkpoint
    scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
