/*
 * Which multicast channels a plan needs. Each set of receivers gets one of its own, so that no
 * other host hears its packets, unless some seat would then have to listen to too many.
 */
#ifndef EVENFS_SCHEME_CHANNELS_H
#define EVENFS_SCHEME_CHANNELS_H

#include "scheme/plan.h"

#define CHANNELS_MAX 128

struct channels {
    unsigned count;
    struct channel {
        seat_set senders;
        seat_set receivers;
    } each[CHANNELS_MAX];
};

/*
 * Chooses channels for the broadcasts among the `able` seats that have at least `fewest` receivers.
 * No seat receives on more than `limit` channels, which is at least 1.
 */
void channels_choose(struct channels *channels, const struct plan *plan, unsigned replicas,
                     seat_set able, unsigned fewest, unsigned limit);

/* The index of the channel that reaches the receivers and the fewest others, or -1 if none does. */
int channels_find(const struct channels *channels, unsigned sender, seat_set receivers);

#endif
