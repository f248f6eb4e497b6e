#!/bin/bash
# A delivery that fails or hangs is logged and tried again, and holds up no other.
# shellcheck source=tests/shell/lib/monitor.sh
source "$(dirname "$0")/../lib/monitor.sh"

create_store 4
mount_store
take_away d4
poll status_is '.health == "degraded"'

mv bin/sendmail working
make_script bin/sendmail <<'END'
[[ -e mended ]] && exec ./working "$@"
sleep 1000 &
echo $! >sleeper
wait
END
make_script choosy <<'END'
event=$(cat)
[[ -e mended || $event != *node_failed* ]] || exit 7
echo "$event" >>events
END

meddle
start_monitor --mail root --exec ./choosy
poll grep "cannot deliver the event 'node_failed' of $PWD/mnt: ./choosy exited with 7; trying" \
    monitor.log
poll test -s sleeper
sleeper=$(<sleeper)
bring_back d4
await_event healthy
assert_events node_returned healthy
not has_mailed 1

touch mended
pass_time 61
poll grep 'sendmail had not ended after a minute, and was killed' monitor.log
poll not test -e "/proc/$sleeper"
pass_time 6
poll has_mailed 3
await_event node_failed
poll grep "'node_failed' of $PWD/mnt has now been delivered" monitor.log
stop_monitor
assert_events node_returned healthy node_failed
