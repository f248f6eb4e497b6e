#!/bin/bash
# Packets of a job are played again after their bytes were overwritten, and others are damaged on
# their way: those of the bus, and those of TLS.
# shellcheck source=tests/network/survive-lib.sh
source "$(dirname "$0")/survive-lib.sh"

start_five
timeout=3

# Keeps the bus's frames that h1 sends. Once ./replay exists it sends them to h2, h3 and h4 again and
# again: as they were, and with one bit changed and no checksum.
replay() {
    # shellcheck disable=SC2016 # for Perl
    exec perl -e '
        my ($from, @to) = @ARGV;
        my @frames;
        sub port { pack("S n i x12", 17, 3, shift) }
        socket(my $raw, 17, 3, 0) or die "socket: $!";
        bind($raw, port($from)) or die "bind: $!";
        open(my $tally, ">", "recorded");
        until (-e "replay") {
            vec(my $ready = "", fileno $raw, 1) = 1;
            select($ready, undef, undef, 0.05) or next;
            recv($raw, my $frame, 1514, 0);
            next if length $frame < 1000 || @frames == 50;
            my ($protocol, $target) = unpack("x23 C x12 n", $frame);
            next if $protocol != 17 || $target != 23837;
            substr($frame, 40, 2) = "\0\0";
            push @frames, $frame;
            syswrite($tally, ".");
        }
        for (; -e "replay"; select(undef, undef, undef, 0.1)) {
            for my $frame (@frames) {
                vec(my $changed = $frame, 8 * 900, 1) ^= 1;
                send($raw, $frame, 0, port($_)) && send($raw, $changed, 0, port($_)) for @to;
            }
        }' "$@"
}

# damage_frames MATCH: changes four bytes deep in each large frame that matches.
damage_frames() {
    testbed_rules "add rule bridge faults loss meta length > 1000 $1 counter @th,6400,32 set 0xbad"
}

has_damaged() {
    testbed_rules list chain bridge faults loss | grep -q 'counter packets [1-9]'
}

mapfile -t ports < <(for n in {1..4}; do ip -o link show "h$n" | cut -d: -f1; done)
replay "${ports[@]}" &
replayer=$!
begin_trial 'replayed and damaged on the bus'
creep_until test -s recorded
overwrite_all
touch replay
advance_job 2
damage_frames 'udp dport 23837'
end_trial
has_damaged
rm replay
wait "$replayer"
set_loss 0

begin_trial 'damaged in TLS'
damage_frames 'ip daddr 10.23.0.2 tcp dport 23836'
release_job
poll grep -q 'the connection was damaged' h2.log
await_absence 2
set_loss 0
end_trial
stop_servers
