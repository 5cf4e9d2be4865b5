#!/bin/bash
# A Ray cluster inside a Slurm allocation, for one invocation:
#
#   sbatch slurm_sweep.sh study.py /scratch/me/study
#
# Activate the Python environment first; every node must see it, as each needs Ray, numpy, numba,
# scipy and pyarrow. Further arguments go to `swarmgrid run`. If the exit code is 3, submit the same
# line again to continue.
#
# --exclusive grants all of a node's cores, and --mem=0 all of its memory.
#SBATCH --job-name=swarmgrid
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=32
#SBATCH --exclusive
#SBATCH --mem=0
#SBATCH --time=04:00:00
set -euo pipefail

campaign=${1:?usage: sbatch slurm_sweep.sh CAMPAIGN_FILE OUT [FLAG ...]}
out=${2:?usage: sbatch slurm_sweep.sh CAMPAIGN_FILE OUT [FLAG ...]}
shift 2
spare_seconds=120 # between the end of swarmgrid and the end of the allocation

# Other users share the network, so only processes that know this job's token may use its Ray.
RAY_AUTH_TOKEN=$(python -c 'import secrets; print(secrets.token_hex(32))')
export RAY_AUTH_TOKEN RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0

# Ray puts sockets under this folder, and their paths must fit in 107 bytes. A site's TMPDIR may not.
export RAY_TMPDIR=${RAY_TMPDIR:-/tmp/ray-$SLURM_JOB_ID}

# This script runs on the first node, which becomes the head.
head_ip=${HEAD_IP:-$(hostname --ip-address | awk '{print $1}')}
address=$head_ip:6379
node=(ray start --block --num-cpus="$SLURM_CPUS_PER_TASK")

# End only what this job started: the user may have another Ray on these machines.
started=()
trap 'kill "${started[@]}" 2>/dev/null || true; wait' EXIT

log=ray-$SLURM_JOB_ID.log
PYTHONUNBUFFERED=1 "${node[@]}" --head --node-ip-address="$head_ip" --port=6379 \
    --include-dashboard=false >"$log" 2>&1 &
started+=($!)
until grep -qs "Ray runtime started" "$log"; do
    kill -0 "${started[0]}" 2>/dev/null || { cat "$log" >&2 && exit 4; }
    sleep 1
done

# The campaign starts at once, and uses the other nodes as they join.
if ((others = SLURM_JOB_NUM_NODES - 1)); then
    srun --nodes="$others" --ntasks="$others" --cpus-per-task="$SLURM_CPUS_PER_TASK" \
        --exclude="$SLURMD_NODENAME" --kill-on-bad-exit=0 \
        "${node[@]}" --address="$address" >"ray-$SLURM_JOB_ID-nodes.log" 2>&1 &
    started+=($!)
fi

end=${SLURM_JOB_END_TIME:-$(date -d "$(squeue -h -j "$SLURM_JOB_ID" -o %e)" +%s)}
swarmgrid run "$campaign" --out "$out" --address "$address" \
    --time-limit $((end - $(date +%s) - spare_seconds)) "$@"
