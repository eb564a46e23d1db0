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

srun --kill-on-bad-exit hpcrj run "${1:?give a job}" --output "${2:?give a folder}" --resume \
    --row "${SLURM_ARRAY_TASK_ID:?submit with --array=1-N, for N stations}" "${@:3}"
status=$?
if [ "$status" -eq 75 ]; then # stopped with a checkpoint
    # Not SLURM_JOB_ID: for one task, that is the number of the whole array.
    scontrol requeue "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID"
fi
exit "$status"
