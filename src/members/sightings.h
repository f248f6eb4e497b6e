/*
 * The paths that are tried while looking for a store's nodes: attaching them, reading their records
 * and locking them. Each step goes to all the paths at once, so that nodes which hang share one
 * timeout. A discovery belongs to one thread, and owns its sightings' paths, nodes and records.
 */
#ifndef EVENFS_MEMBERS_SIGHTINGS_H
#define EVENFS_MEMBERS_SIGHTINGS_H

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
    struct request *request; /* the one in progress */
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

#define SIGHTING_FOREACH(each, discovery, from)                                                    \
    for (struct sighting *each = (discovery)->sightings ? (discovery)->sightings + (from) : NULL;  \
         (each) && (each) < (discovery)->sightings + (discovery)->count; (each)++)

/* These return NULL if there is none. */
struct sighting *sightings_find_path(const struct discovery *discovery, const char *path);
struct sighting *sightings_first_node(const struct discovery *discovery);

/* Frees the sighting's node and records. */
void sightings_forget(struct sighting *sighting);
/* The same, and notes why its path is of no use. */
void sightings_dismiss(struct sighting *sighting, int code, const char *cause);

/* Attaches the paths from index `from` on, and reads their records. Dismisses those that fail. */
void sightings_examine(struct discovery *discovery, size_t from);
/*
 * Locks every node and reads its records again, waiting for a daemon that is finishing or a lease
 * that is running out. Dismisses those that it cannot lock.
 */
void sightings_lock_all(struct discovery *discovery);

#endif
