/*
 * What a world and a history ask of the simulated network in hosts/. It is a table so that only the
 * program which has one need link the server. There is one network at a time.
 */
#ifndef EVENFS_SIM_HOSTS_H
#define EVENFS_SIM_HOSTS_H

#include "machine.h"
#include "node/node.h"

/* The timeout of each mount, and so the length of its leases. A tick takes a second. */
#define LEASE_SECONDS 8

struct world;

struct hosts_ops {
    /* Chooses the machine's remote bays, and gives each a server. */
    void (*create)(struct world *world);
    void (*free)(void);
    /* Gives the daemon's node_host the simulated carrier, and a new epoch for its leases. */
    void (*start_daemon)(struct node_host *host);
    /* Closes the connections that the daemon has left open. What it sent may still arrive. */
    void (*end_daemon)(void);
    void (*pass_second)(void);
    /* Ends the troubles of these bays' hosts. Given ~0U, it ends those of packets too. */
    void (*mend)(bay_set bays);

    /* Each of these causes a trouble of its kind, and the seed chooses which. */
    void (*trouble_host)(struct world *world, unsigned bay);
    void (*trouble_packets)(struct world *world);
    void (*take_over)(struct world *world);
};

#endif
