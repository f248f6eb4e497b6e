/* One node's directory, attached. */
#ifndef EVENFS_NODE_NODE_H
#define EVENFS_NODE_NODE_H

#include <pthread.h>
#include <stdatomic.h>

#include "node/ops.h"
#include "node/trailer.h"

#define NODE_MANIFEST "manifest"
#define NODE_STATE "state"
#define NODE_SUBFILES "subfiles"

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

    /* For copy.c. */
    struct geometry geometry;
    bool writable;
    pthread_mutex_t cache_mutex; /* guards the cache's slots */
    struct cached_file *cache;
    unsigned cache_size;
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

/* Deletes all that evenfs keeps in the directory, durably. The manifest goes last. */
int node_wipe(struct node *node);

#endif
