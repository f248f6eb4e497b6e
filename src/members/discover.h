/* Finding a store's nodes from a few of them, and locking them. This writes nothing. */
#ifndef EVENFS_MEMBERS_DISCOVER_H
#define EVENFS_MEMBERS_DISCOVER_H

#include "members/internal.h"

/* A path that was tried. */
struct sighting {
    char *path;
    bool given;        /* by the user, and not just named by another node */
    struct node *node; /* NULL if it is no node of this store */
    struct node_facts facts;
    struct records *records; /* without the ledger */
    bool locked;
    bool discarded;
    int failure;
    char cause[256];
    struct request *request; /* in hand */
};

struct discovery {
    const struct node_host *host;
    struct log *log;
    const struct members_options *options;
    bool exhaustive; /* also keep nodes that are unfit for use, and try every name of each */
    struct sighting *sightings;
    size_t count;
    size_t capacity;

    /* For decide.h. */
    struct sighting *decider;
    struct sighting *members[MEMBER_LIMIT]; /* by the decider's numbering; NULL if not found */
    struct version newest;                  /* the highest base and serial that were seen */
};

/* Finds at least one node, or fails. Call discover_release() either way. */
int discover_nodes(struct discovery *discovery, const char *const *paths, unsigned count,
                   struct error *error);
void discover_release(struct discovery *discovery);
/* For one that has failed since it was chosen. The state must then be decided again. */
void discover_dismiss_decider(struct discovery *discovery, int code, const struct error *cause);

/* These return NULL if there is none. */
struct sighting *discover_find_path(const struct discovery *discovery, const char *path);
struct sighting *discover_first_node(const struct discovery *discovery);

/*
 * Fails if a node is there, but the caller may not use it. A path that only some older state names
 * does not count, since it may be anybody's by now.
 */
int discover_check_permissions(const struct discovery *discovery, struct error *error);

#endif
