#!/bin/bash
# trial.sh SECTION SYSTEM DIR: one round of one section on one system, in the namespaces that
# run.sh made for it. It leaves DIR/figures, or else DIR/reason and a status that is not 0.
#
# sections/SECTION.sh defines `measure`. systems/SYSTEM.sh defines those that its sections use:
#   system_check           skips the trial if the system is not installed
#   system_start           starts it, and sets `files` to the paths that fio is to use
#   system_start_on_disks  likewise, on five loop disks
#   system_start_on_hosts  likewise, on the hosts of hosts.sh
#   system_remove          takes a node away, and records how long that took and what it did
#   system_add             likewise
#   system_jobs NAME       times a scrub and a removal, or what stands for them
#   system_stop
set -Eeuo pipefail
shopt -s inherit_errexit

if [[ $PPID != 1 || -n $(ip -o link show up) ]]; then
    echo "trial.sh needs fresh namespaces; use run.sh" >&2
    exit 2
fi

here=$(dirname "$(realpath "$0")")
# shellcheck source=/dev/null
for part in lib disks "systems/$2" "sections/$1"; do source "$here/$part.sh"; done

cd "$3"
trap 'fail "${FUNCNAME[0]-trial} stopped at: $BASH_COMMAND"' ERR
mkdir mnt
system_check
measure
