#!/usr/bin/env bash
# Runs each fuzz target for so many seconds. What a target has learned is kept beside it.
#
#     run.sh SECONDS TARGET...
set -u

seconds=$1
shift
# Clang 14's sanitizers cannot cope with the wider address randomization of newer kernels.
launcher=()
! setarch -R true 2>/dev/null || launcher=(setarch -R)

# Recording where each allocation was made is slow. A replay shows it.
export ASAN_OPTIONS=malloc_context_size=2:quarantine_size_mb=8

for target; do
    mkdir -p "$target.corpus"
    if ! "${launcher[@]}" "$target" "$target.corpus" -max_total_time="$seconds" -max_len=2048 \
        -timeout=20 -malloc_limit_mb=8 -artifact_prefix="$target." >"$target.log" 2>&1; then
        tail -n 60 "$target.log"
        echo "FAIL: $target; replay it with the file named above as its argument"
        exit 1
    fi
    echo "PASS: $target $(grep -a DONE "$target.log")"
done
