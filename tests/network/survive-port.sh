#!/bin/bash
# Noise, half-open connections and oversized messages on the port of a server that is in a job.
# shellcheck source=tests/network/survive-lib.sh
source "$(dirname "$0")/survive-lib.sh"

start_five
timeout=10

# Sends noise on 100 connections. Then it opens 400 and leaves them, every other one in the middle
# of a handshake's record, until ./crowd is deleted.
crowd() {
    # shellcheck disable=SC2016 # for Perl
    exec perl -MIO::Socket::INET -e '
        $SIG{PIPE} = "IGNORE";
        srand 1;
        sub call { IO::Socket::INET->new("10.23.0.2:23836") or die "connect: $!" }
        my $noise = pack("C*", map { rand 256 } 1 .. 70000);
        syswrite(call(), ($_ % 2 ? "\x16\x03\x01" : "") . substr($noise, $_ * 50)) for 1 .. 100;
        my @open = map { call() } 1 .. 400;
        syswrite($open[2 * $_], "\x16\x03\x01\x40\x00\x01\x01\xff\x00" . "x" x 16000) for 0 .. 199;
        open(my $mark, ">", "crowd");
        select(undef, undef, undef, 0.05) while -e "crowd";'
}

begin_trial 'the port'
crowd &
crowd=$!
poll test -e crowd
allow_rounds 5
poll grep -q 'refused 10.23.0.254' h2.log

# One that has the key gets through the crowd, but may not send what it likes.
expect 0 'a message made no sense' big-caller h2 8192 0
for sizes in '8193 0' "4 $((2 * MiB + 1))" "$((16 * MiB)) $((64 * MiB))"; do
    # The reset of a connection may overtake the reason for it.
    # shellcheck disable=SC2086 # two words
    expect 0 'too large|connection (broke|was closed)' big-caller h2 $sizes
done
finish_trial

(($(find "/proc/${servers[2]}/fd" -lname 'socket:*' | wc -l) < 200)) || fail "it keeps the crowd"
peak=$(awk '$1 == "VmHWM:" { print $2 }' "/proc/${servers[2]}/status")
echo "the server's peak was $peak KiB"
[[ ${SANITIZER-} ]] || ((peak < 64 * KiB)) || fail "the server has used $peak KiB"
rm crowd
wait "$crowd"
unmount_store
stop_servers
