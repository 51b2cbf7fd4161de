#!/bin/bash
# Run a sweep on the nodes of a SLURM job. The arguments are those of `harness run`:
#
#     sbatch --nodes=4 --cpus-per-task=32 examples/slurm.sh sweep.toml
#
#SBATCH --ntasks-per-node=1
set -euo pipefail

export RAY_AUTH_MODE=token RAY_AUTH_TOKEN=$(python3 -c 'import secrets; print(secrets.token_hex())')
cpus=${SLURM_CPUS_PER_TASK:-1}
others=$((SLURM_JOB_NUM_NODES - 1))

# A node may have several addresses. Ray needs one, and not a loopback or IPv6 one.
own_address='hostname -i | tr " " "\n" | grep -m1 -v -e "^127\." -e : || hostname -I | cut -d" " -f1'
head=$(bash -c "$own_address")

# With --block, Ray stays a child of this script, and so ends with it.
trap 'kill $(jobs -p); wait' EXIT
ray start --head --node-ip-address="$head" --num-cpus="$cpus" \
    --include-dashboard=false --disable-usage-stats --block >/dev/null &
for _ in {1..60}; do
    ray status --address "$head:6379" &>/dev/null && break
    sleep 1
done
if ((others)); then
    # From SLURM 22.05, srun does not inherit --cpus-per-task.
    srun --nodes="$others" --ntasks="$others" --cpus-per-task="$cpus" --exclude="$SLURMD_NODENAME" \
        bash -c "ray start --address=$head:6379 --node-ip-address=\$($own_address) \
            --num-cpus=$cpus --disable-usage-stats --block" >/dev/null &
fi
harness run "$@" --address "$head:6379"
