/* What the nodes of a job are told, so that they can send each other packets by multicast. */
#ifndef EVENFS_FORMAT_BUS_H
#define EVENFS_FORMAT_BUS_H

#include <stddef.h>

#include "scheme/placement.h"

#define BUS_KEY_SIZE 32
#define BUS_CHANNELS_MAX 128

/* The id and the key are random, and new each time that a bus is opened. */
struct bus_setup {
    uint64_t id;
    uint8_t key[BUS_KEY_SIZE];
    unsigned channel_count;
    struct bus_channel { /* each has a multicast address of its own */
        seat_set senders;
        seat_set receivers;
    } channels[BUS_CHANNELS_MAX];
};

#endif
