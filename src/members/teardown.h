/* Deleting a store from all its nodes. It needs no majority, and no state that makes sense. */
#ifndef EVENFS_MEMBERS_TEARDOWN_H
#define EVENFS_MEMBERS_TEARDOWN_H

#include "members/members.h"

struct teardown_node {
    unsigned seat; /* 0 if it has left the store */
    char *path;
    char source[NODE_SOURCE_MAX];
    struct node *node;           /* locked; NULL if it is away */
    int failure;                 /* why it is away, or could not be wiped */
    char cause[256];             /* the same in words */
    char leftover[NAME_MAX + 1]; /* after the wipe, one entry that is still there */
};

struct teardown {
    uuid_t store_id;
    char name[256]; /* empty if no state can be read, and then the sizes are 0 */
    uint64_t size;
    uint64_t written_bytes;
    bool may_be_mounted; /* the hosts that are out of reach have enough nodes to keep a mount up */
    bool may_be_backup;  /* the given directory has moved, or is older than it should be */
    struct teardown_node *nodes;
    unsigned count;

    /* The rest is for teardown.c. */
    struct node_host host;
    struct members_options options;
    struct discovery *discovery;
};

/*
 * Finds the nodes from one of them, and locks them. It writes nothing. Fails with -EBUSY if the
 * store is in use, and with -ESTALE if `path` is a copy or a former node of a store that lives on
 * elsewhere. Call teardown_close() either way.
 */
int teardown_open(struct teardown *teardown, const struct node_host *host, struct log *log,
                  const char *path, struct error *error);

/*
 * Wipes those that were found, and returns how many of them failed. The one that was given goes
 * last, and its manifest last of all, so that an interrupted wipe can be begun again from it.
 */
unsigned teardown_wipe(struct teardown *teardown);

void teardown_close(struct teardown *teardown);

#endif
