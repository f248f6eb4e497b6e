/* Finding a store's nodes from a few of them, and the state that decides. This writes nothing. */
#ifndef EVENFS_STORE_DISCOVER_H
#define EVENFS_STORE_DISCOVER_H

#include "store/internal.h"
#include "store/lineage.h"

/* A path that was tried. */
struct sighting {
    char *path;
    bool given;              /* by the user, and not just named by another node */
    struct node *node;       /* locked; NULL if it is no node of this store */
    struct records *records; /* without the maps */
    bool discarded;
    int failure;
    char cause[256];
};

struct discovery {
    const struct store_host *host;
    const struct store_options *options;
    struct sighting *sightings;
    size_t count;
    size_t capacity;

    struct sighting *decider;
    struct sighting *members[MEMBER_LIMIT]; /* by the decider's numbering; NULL if not found */
    struct version newest;                  /* of all that were seen */
};

/* Call discover_release() whether or not this fails. */
int discover_store(struct discovery *discovery, const char *const *paths, unsigned count,
                   struct error *error);
void discover_release(struct discovery *discovery);

/* The sighting of a path, or NULL. */
struct sighting *discover_find_path(const struct discovery *discovery, const char *path);

#endif
