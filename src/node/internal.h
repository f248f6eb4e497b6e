/* The inside of a node, for those who send it requests and wait for them. */
#ifndef EVENFS_NODE_INTERNAL_H
#define EVENFS_NODE_INTERNAL_H

#include <errno.h>
#include <sys/param.h>

#include "node/node.h"
#include "util/scope.h"

/* Writes that usually take longer gain more from going to all the holders at once. */
#define QUICK_WRITE_TIME (MILLISECOND / 2)

struct node {
    struct node_host host;
    struct site *site;
    void *link; /* the carrier's, if it is remote */
    _Atomic uint64_t lease_end;
    char *path;
    atomic_uint references;
    _Atomic uint64_t write_time; /* what a WRITE usually takes, if it waits for no sync */

    pthread_mutex_t mutex; /* guards the rest; never held across I/O or a callback */
    TAILQ_HEAD(, request) unanswered;
    pthread_cond_t idle;
    atomic_uint passed_over; /* these two may be read without it */
    _Atomic uint64_t slow_until;
    uint64_t hurried_until;
    struct peer peer;
    struct answer silence; /* what it answers once it is late; it does not change after that */
    char cause[256];
    bool late;
    bool closed;
    bool detaching;
};

/* Enters a request among the unanswered. Returns false if it has been refused instead. */
bool node_accept(struct node *node, struct request *request);

#endif
