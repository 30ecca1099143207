#!/bin/sh
#SBATCH --job-name=roothaan
#SBATCH --array=1-4
#SBATCH --cpus-per-task=1
#SBATCH --mem=2G
#SBATCH --output=roothaan-%A_%a.log
#
# Usage: sbatch [--array=1-N] array.sbatch INPUT... [FLAGS]
# Every array task gets the whole list and runs its own share, within the CPUs and memory that Slurm gave it.
# Submitting again finishes whatever a time limit cut off.
set -eu
exec "${ROOTHAAN:-roothaan}" "$@" \
  --shard "$((SLURM_ARRAY_TASK_ID - SLURM_ARRAY_TASK_MIN + 1))/$((SLURM_ARRAY_TASK_MAX - SLURM_ARRAY_TASK_MIN + 1))" \
  --output-dir "${RESULTS:-results}" --skip-done --print-level 1
