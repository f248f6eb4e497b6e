/*
 * What all the connections of one evenfs-node share. The server's `mutex` comes before a session's,
 * and neither is held while waiting for a disk or a peer.
 */
#ifndef EVENFS_SERVER_SERVER_H
#define EVENFS_SERVER_SERVER_H

#include <sys/queue.h>

#include "net/key.h"
#include "node/node.h"
#include "server/lease.h"
#include "util/log.h"

/* A directory that is served, under either name. */
struct served {
    char *spelled; /* as it was given, made absolute */
    char *canonical;
    struct leases leases; /* under the server's mutex */
};

struct server {
    struct node_host host; /* with a pool, and a carrier to reach its peers */
    struct keys keys;
    struct log *log;
    uint64_t started;     /* by clock_since_boot() */
    unsigned descriptors; /* how many copies each session may keep open */
    unsigned directory_count;
    struct served *directories;

    pthread_mutex_t mutex;
    LIST_HEAD(, session) sessions;
    unsigned session_count;
};

#endif
