/* One node's directory, attached. */
#ifndef EVENFS_NODE_NODE_H
#define EVENFS_NODE_NODE_H

#include <pthread.h>
#include <stdatomic.h>

#include "node/files.h"
#include "node/ops.h"
#include "node/trailer.h"

#define NODE_LOCK "lock"
#define NODE_MANIFEST "manifest"
#define NODE_STATE "state"
#define NODE_SUBFILES "subfiles"

/* How often a read is tried before its error is believed. */
#define READ_ATTEMPTS 4

struct node {
    const struct node_ops *ops;
    void *directory;
    char *path;
    struct node_facts facts; /* when it was attached */
    atomic_uint references;

    /* For records.c, whose callers take turns. */
    void *state_file;
    unsigned next_slot;
    uint64_t state_reserved;
    struct slot_stamp {
        uint64_t generation;
        uint64_t revision;
        uint64_t checksum;
    } newest_slot; /* that this process has read or begun to write */

    /* For copy.c. */
    struct geometry geometry;
    bool writable;
    struct files files;
};

/* `path` is canonical. The node starts with one reference, and is detached with its last. */
int node_attach(struct node **result, const struct node_ops *ops, void *host, const char *path);
struct node *node_hold(struct node *node);
void node_release(struct node *node);

bool node_is_same_directory(const struct node *a, const struct node *b);

/* Fails if the directory has gone from its path, or has been emptied. */
int node_check_presence(struct node *node);

/* Whether an error says that there is no room, or that this host is short of something. Neither
 * is the node's failure. */
bool node_error_is_full(int code);
bool node_error_is_passing(int code);
/* Whether it is passing, or a lack of permission: either way it says nothing about the bytes. */
bool node_error_is_hosts(int code);

/* Deletes all that evenfs keeps in the directory but its lock, durably. The manifest goes last. */
int node_clear(struct node *node, bool keep_copies);
/* The same, and then the lock. */
int node_wipe(struct node *node);

#endif
