#!/bin/bash
# kill -9 at any point of the migration, and of the recovery or the job that comes with it.
# shellcheck source=tests/shell/lib/format-1.sh
source "$(dirname "$0")/../lib/format-1.sh"

meddle
release_job
crash_migration restored 4 9 1 2 3 4
crash_migration crashed 4 41 1 2 3 4
crash_migration replacing 4 101 1 2=d5 3 4
crash_migration cleaning 5 83 1 3 4 5
