#!/usr/bin/env bash
# Runs a sweep and a dataset through a real one-node Slurm on loopback, and compares them with local runs.
# For Debian or Ubuntu, as root. It installs slurm-wlm and munge if need be; its daemons, key and state are its own.
# shellcheck disable=SC2016 # Names with $ and ` in single quotes are the point: they must stay text.
set -euo pipefail
cd "$(dirname "$0")/.."
repo=$PWD

if ! command -v slurmctld >/dev/null || ! command -v munged >/dev/null; then
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends slurm-wlm munge >/dev/null
fi
dotnet build -c Release -v quiet --nologo cli
dotnet build -c Release -v quiet --nologo training
passml=$repo/cli/bin/Release/net10.0/passml
train=$repo/training/bin/Release/net10.0/passml-train

state=$(mktemp -d)
chmod 755 "$state"
daemons=()
stop() {
  status=$?
  [ "$status" = 0 ] || tail -n 15 "$state"/*.log
  timeout 5 scancel --partition=local 2>/dev/null || true
  kill "${daemons[@]}" 2>/dev/null || true
  wait
  rm -rf "$state"
  exit "$status"
}
trap stop EXIT

host=$(hostname -s)
export SLURM_CONF=$state/slurm.conf
cat >"$SLURM_CONF" <<CONF
ClusterName=passml
SlurmctldHost=$host(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmctldPort=16817
SlurmdPort=16818
SlurmUser=root
AuthInfo=socket=$state/munge.socket
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
NodeName=$host NodeAddr=127.0.0.1 CPUs=$(nproc)
PartitionName=local Nodes=$host Default=YES State=UP
CONF
echo "CgroupPlugin=cgroup/v1" >"$state/cgroup.conf" # version 2 would need systemd, which a container lacks
mkdir "$state/controller" "$state/node"
(umask 077 && head -c 128 /dev/urandom >"$state/munge.key")

start() {
  "$@" >"$state/$1.log" 2>&1 &
  daemons+=($!)
}
wait_for() {
  for _ in $(seq 300); do
    eval "$1" && return
    sleep 1
  done
  echo "timed out waiting for: $1" >&2
  return 1
}
start munged --foreground --force --socket="$state/munge.socket" --key-file="$state/munge.key" \
  --pid-file="$state/munged.pid" --seed-file="$state/munged.seed"
wait_for '[ -S "$state/munge.socket" ]'
start slurmctld -D
start slurmd -D -N "$host"
wait_for '[ "$(sinfo --noheader --format=%T 2>/dev/null)" = idle ]'

# Every name has a space, quotes, a dollar or a percent sign, which must all stay text.
work="$state/it's \"my\" \$HOME 100%j"
mkdir "$work"
cd "$work"
cp "$repo/datasets/scenarios/desks.json" 'a $room.json'
echo '{"scenario": "a $room.json", "grid": {"powerDbm": [10, 20, 30]},
  "methods": ["search", "two-timescale", "mimo"], "effort": 0.01}' >'my `sweep`.json'
"$passml" sweep 'my `sweep`.json' --out 'on $(slurm)' --slurm \
  --sbatch=--array=1-3%2 --sbatch=--quiet --sbatch=--cpus-per-task=1
# The throttle is on the array, there is one merge job, and a refusal says how to go on and queues nothing.
scontrol show job | grep -q ArrayTaskThrottle=2
[ "$(squeue --noheader --array --name=passml-merge | wc -l)" = 1 ]
refusal=$("$train" dataset 'a $room.json' --drops 5000 --out wide.npz --slurm --shards 2000 2>&1) && exit 1
grep -q 'MaxArraySize is 1001, so use --shards 1000' <<<"$refusal"
"$train" dataset 'a $room.json' --drops 50000 --layouts mixed --out 'on $(slurm)/data set.npz' --slurm --shards 3
wait_for '[ -z "$(squeue --noheader)" ]'
cat 'on $(slurm)'/slurm/merge-*.log

"$passml" sweep 'my `sweep`.json' --out local 2>/dev/null
"$train" dataset 'a $room.json' --drops 50000 --layouts mixed --out local/data.npz 2>/dev/null
cmp local/results.csv 'on $(slurm)/results.csv'
cmp local/data.npz 'on $(slurm)/data set.npz'
echo "The sweep and the dataset from Slurm equal those from one machine."
