#!/bin/bash
# set and zone can be watched, paused, cancelled, killed and resumed like any job.
# shellcheck source=tests/shell/lib/layout.sh
source "$(dirname "$0")/../lib/layout.sh"

settings() {
    status_is true
    jq -c '[.replicas, .shares, (.nodes[] | .zone, .target_share)]' status.json
}

# Each copy that locate names is there.
assert_located() {
    local extent
    for extent in 0 7 31 50; do
        evenfsctl locate --json "$1" $((extent * EXTENT)) | jq -r '.copies[].path' | xargs ls
    done
}

# steer SAYING JOB...
steer() {
    local saying=$1 before old_settings
    shift
    before=$(list_names_and_inodes)
    old_settings=$(settings)
    stop_midway "$@"
    expect 0 "$saying" evenfsctl status mnt
    assert_fits_screen
    assert_located mnt
    write_at 300001 2000000 "$RANDOM" original mnt/data
    expect 0 'was cancelled. The store has the layout that it had' evenfsctl cancel mnt
    assert_equal "$(list_names_and_inodes)" "$before" "the copies"
    assert_equal "$(settings)" "$old_settings" "the settings"

    stop_midway "$@"
    write_at 1000001 2000000 "$RANDOM" original mnt/data
    crash_daemon
    expect 0 "$saying" evenfsctl status d1
    assert_located d1
    mount_store
    assert_status ".job | .kind == \"$1\" and .state == \"paused\""
    : >waited
    evenfsctl wait mnt >waited &
    poll grep "$saying" waited
    evenfsctl resume mnt
    wait $!
    grep '^Set the' waited
    [[ $(settings) != "$old_settings" ]] || fail "the settings are as they were"
    assert_located mnt
}

RANDOM=1
meddle
sized_disks 16M 24M 24M 40M 48M
create_store 5
mount_store
fill_store 4M
steer 'from even shares to shares by size' set mnt --shares size
assert_sound 3
steer "in the zone 'a'" zone mnt a 4 5
assert_equal "$(most_copies_in d4 d5)" 1
assert_sound 3
steer 'from 3 copies to 4' set mnt -r 4
assert_sound 4
