#!/bin/bash
# A power cut at any point of the migration, and of the catching up or the job that comes with it.
# shellcheck source=tests/shell/lib/format-1.sh
source "$(dirname "$0")/../lib/format-1.sh"

for disk in d{1..5}; do real_disk "$disk"; done
meddle
release_job
crash_migration restored 4 11 1 2 3 4
crash_migration stale 4 53 1 2 3 4
crash_migration removing 5 151 1 3 4 5
crash_migration committed 4 101 1 2 3 4 5
