#!/bin/bash
# A Slurm job array with a task for each row of an array job's table. Each task checkpoints and
# requeues by itself. Afterwards run.sbatch finishes whatever is missing and writes profiles.nc.
#
#   id=$(sbatch --parsable --array=1-10 slurm/stations.sbatch JOB.toml OUTPUT [--data DIR])
#   sbatch --dependency=afterany:$id slurm/run.sbatch JOB.toml OUTPUT [--data DIR]
#
#SBATCH --job-name=hpcrj
#SBATCH --ntasks=8
#SBATCH --time=04:00:00
#SBATCH --signal=USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append

# The environment is as for run.sbatch.

job=${1:?give a job} output=${2:?give a folder}
row=${SLURM_ARRAY_TASK_ID:?submit with --array=1-N, for N stations}
# Not SLURM_JOB_ID: for one task, that is the number of the whole array.
this_job=${SLURM_ARRAY_JOB_ID}_$row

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

srun --kill-on-bad-exit hpcrj run "$job" --output "$output" --resume --row "$row" "${@:3}" &
wait $! # unlike a command in the foreground, this lets the trap run at once
status=$?
rmdir "$timed_out" 2> /dev/null
if [ "$status" -eq 75 ]; then # stopped with a checkpoint
    scontrol requeue "$this_job"
fi
exit "$status"
