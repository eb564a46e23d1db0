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

job=${1:?give a job} output=${2:?give a folder}
this_job=$SLURM_JOB_ID

# The limit can still strike, as in a write that hangs. Slurm then sends SIGTERM, as scancel does.
# Requeue after a time-out, but not after two in a row, or a job that always hangs would never end.
timed_out=$output/.timed-out-$this_job
on_sigterm() {
    if [ "$(squeue --noheader --states=all --jobs="$this_job" --format=%r)" = TimeLimit ]; then
        rmdir "$timed_out" 2> /dev/null || { mkdir -p "$timed_out" && scontrol requeue "$this_job"; }
    fi
    exit 143
}
trap 'trap "" TERM; on_sigterm' TERM

srun --kill-on-bad-exit hpcrj run "$job" --output "$output" --resume "${@:3}" &
wait $! # unlike a command in the foreground, this lets the trap run at once
status=$?
rmdir "$timed_out" 2> /dev/null
if [ "$status" -eq 75 ]; then # stopped with a checkpoint
    scontrol requeue "$this_job"
fi
exit "$status"
