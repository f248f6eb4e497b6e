/* What can go wrong between hosts, for the stories to bring about. */
#ifndef EVENFS_SIM_TROUBLE_H
#define EVENFS_SIM_TROUBLE_H

#include "../world.h"

enum host_trouble {
    HOST_WELL,
    /* These befall one connection. */
    HOST_LOSES_REQUEST,
    HOST_GETS_REQUEST_LATE,
    HOST_ANSWERS_LATE,
    HOST_SENDS_LATE, /* it waits for a request to send a packet, and carries that out late */
    /* The server is back at once. */
    HOST_KILLED,
    HOST_REBOOTED,
    /* These last until it is mended. */
    HOST_DEAF,
    HOST_MUTE,
    HOST_CUT_OFF,
    HOST_TROUBLES,
};

/* The first three befall only multicast, since TLS keeps them from a post. */
enum packet_trouble {
    PACKETS_WELL,
    PACKETS_BLOCKED,
    PACKETS_REPLAYED, /* they arrive, and again when the network wakes */
    PACKETS_DAMAGED,  /* on the way */
    PACKETS_GARBLED,  /* by the sender, before they are sealed */
    PACKETS_STALLED,  /* until the network wakes */
    PACKET_TROUBLES,
};

struct network_counts {
    unsigned strikes;     /* of any trouble */
    unsigned posts;       /* that were sent from node to node */
    unsigned multicasts;  /* the same */
    unsigned handed_over; /* packets that a daemon has sent to a node itself */
    size_t written;       /* bytes of writes that a daemon has sent itself */
    unsigned stragglers;  /* posts and pieces that a server has taken in late */
};

extern const struct hosts_ops simulated_hosts;

/* trouble.c */

/* It strikes after so many requests to that bay, which is impaired from now on. */
void trouble_host(struct world *world, unsigned bay, enum host_trouble trouble, unsigned delay);
/* It lasts from so many pieces or posts on, until another takes its place. */
void trouble_packets(struct world *world, enum packet_trouble trouble, unsigned delay);
/* None of the first reaches any of the second, nor the reverse. */
void trouble_part(struct world *world, bay_set some, bay_set others);
/* After so many requests the host that mounts is cut off, with these bays, from all others. */
void trouble_sever(struct world *world, bay_set companions, unsigned delay);
/* Joins them again. */
void trouble_reconnect(struct world *world, bay_set companions);
/* Lets all that is stalled go on. */
void trouble_wake(void);

/* network.c */

void network_pass_second(void);
struct network_counts network_count(void);

/* takeover.c */

/* Another host tries to mount while the store is well. It must be refused, and change nothing. */
void takeover_expect_refusal(struct world *world, struct store_options options);

/*
 * Severs the host that mounts in the midst of its work, mounts on another, and reconnects the
 * first, which must then answer EIO for good and change nothing. Returns whether it came to that.
 */
bool takeover_play(struct world *world, bay_set companions);

/*
 * Of four nodes, the mount keeps the first. Another host finds the other three, but loses one after
 * so many requests, which the first mount then reaches again. At most one of them may have the
 * store. Returns whether the other host has mounted.
 */
bool takeover_play_at_half(struct world *world, unsigned delay);

#endif
