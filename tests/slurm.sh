#!/usr/bin/env bash
# Runs `dosx slurm` for real, on a one-node Slurm that listens on loopback only and lives in a scratch folder.
# Needs root and Debian's slurmctld, slurmd, slurm-client and munge.
set -euo pipefail
dosx=$(realpath "$1")
for tool in slurmctld slurmd sbatch munged; do
    command -v $tool >/dev/null || { echo "$tool is missing: apt-get install slurmctld slurmd slurm-client munge" >&2; exit 1; }
done
home=$(mktemp -d)
chmod 755 "$home"
trap 'kill $(jobs -p) 2>/dev/null; wait; rm -rf "$home"' EXIT
cd "$home"
mkdir state spool
export SLURM_CONF=$home/slurm.conf
cat >slurm.conf <<CONF
ClusterName=dosx
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket=$home/munge.socket
StateSaveLocation=$home/state
SlurmdSpoolDir=$home/spool
SlurmctldPidFile=$home/slurmctld.pid
SlurmdPidFile=$home/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2
PartitionName=all Nodes=localhost Default=YES State=UP
CONF
(umask 077 && head -c 128 /dev/urandom >munge.key)
munged --foreground --force --key-file=munge.key --socket="$home/munge.socket" --pid-file=munged.pid --seed-file=munged.seed 2>munged.log &

# Waits up to two minutes for a command to succeed.
await() {
    for _ in $(seq 600); do
        if eval "$1" 2>/dev/null; then return; fi
        sleep 0.2
    done
    echo "gave up waiting for: $1" >&2
    tail -n 15 ./*.log job/*.log >&2
    exit 1
}
await '[ -S munge.socket ]'
# The daemons bind to the address of the host's name, so they get a namespace in which that is localhost.
unshare --uts sh -c 'hostname localhost && exec slurmctld -D' >slurmctld.log 2>&1 &
unshare --uts sh -c 'hostname localhost && exec slurmd -D' >slurmd.log 2>&1 &
await 'sinfo --noheader --format=%t | grep -qx idle'

"$dosx" generate ising --size 11x12 -o lattice.cnf --truth truth.json
"$dosx" slurm --shards 4 --out-dir job -- exact lattice.cnf
sh job/submit.sh

# Cancel the shards in mid-run: the merge must refuse, and a second submission must finish the job.
await 'ls job/*.checkpoint >/dev/null'
scancel --name=dosx-shard
await '[ -z "$(squeue --noheader)" ]'
[ ! -e job/result.json ]
cat job/merge.log
sh job/submit.sh
await '[ -z "$(squeue --noheader)" ]'
"$dosx" compare truth.json job/result.json --max-error 0 | grep '^levels:'
echo "The job ran under Slurm, and its result is the closed form's."
