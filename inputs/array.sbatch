#!/bin/sh
#SBATCH --job-name=roothaan
#SBATCH --array=1-4
#SBATCH --cpus-per-task=1
#SBATCH --mem=2G
#SBATCH --output=roothaan-%A_%a.log
#
# Usage: sbatch [--array=INDICES] array.sbatch INPUT... [FLAGS]
# Every array task gets the whole list and runs its own share, within the CPUs and memory that Slurm gave it.
# Submitting again, with any indices, finishes whatever a time limit cut off.
set -eu
results=${RESULTS:-results}
task=$SLURM_ARRAY_TASK_ID
span=$((SLURM_ARRAY_TASK_MAX - SLURM_ARRAY_TASK_MIN + 1))
shards=${SLURM_ARRAY_TASK_COUNT:-$span}
shard=$((task - SLURM_ARRAY_TASK_MIN + 1))

# Slurm does not tell a task its place in a list with gaps, such as 3,7. So each takes the first shard that is
# free, by making a link, which only one can do. A task that is requeued finds its own link again.
if [ "$shards" -ne "$span" ]; then
  claims=$results/.shards-${SLURM_ARRAY_JOB_ID:-0}
  mkdir -p "$claims"
  shard=1
  until ln -s "$task" "$claims/$shard-of-$shards" 2>/dev/null || [ "$(readlink "$claims/$shard-of-$shards")" = "$task" ]; do
    shard=$((shard + 1))
    [ "$shard" -le "$shards" ] || { echo "array.sbatch: cannot claim a shard in $claims" >&2; exit 1; }
  done
fi

exec "${ROOTHAAN:-roothaan}" "$@" --shard "$shard/$shards" --output-dir "$results" --skip-done --print-level 1
