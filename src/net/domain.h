/*
 * A DDS domain for one end of a bus, with every setting that the bus depends on. Each end has a
 * domain, and so sockets and threads, of its own.
 */
#ifndef EVENFS_NET_DOMAIN_H
#define EVENFS_NET_DOMAIN_H

#include <dds/dds.h>

#include "net/multicast.h"

/* How much of a sample goes in one Ethernet frame. */
#define DOMAIN_FRAGMENT_SIZE 1376
/* What DDS adds to a sample's bytes: their encoding and their length. */
#define DOMAIN_SAMPLE_OVERHEAD 8

struct domain {
    dds_entity_t handle;
    dds_entity_t participant;
};

struct topic_name {
    char text[16];
};

/* The topic of this name has the channel's multicast address. */
struct topic_name domain_topic_name(unsigned channel);

int domain_open(struct domain *domain, const struct bus_setup *setup,
                const struct multicast_end *end, struct error *error);
/* Deletes all that is in it. Takes one that is zeroed, or has failed to open. */
void domain_close(struct domain *domain);

#endif
