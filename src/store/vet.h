/* Checking the directories that are to become nodes. That leaves them as they were. */
#ifndef EVENFS_STORE_VET_H
#define EVENFS_STORE_VET_H

#include "node/records.h"
#include "store/store.h"

struct vetting {
    const struct store_host *host;
    const char *mount_point;   /* or NULL */
    const struct state *state; /* of the store that they would join, or NULL */
    const char *reusable;      /* the path of a node being replaced, which may hold its remains */

    struct node *nodes[2 * SEAT_MAX + 1]; /* a reference to each member's, then to each new one */
    unsigned member_count;
    unsigned count;
};

/* Attaches and locks the directories, if every one of them can become a node. */
int vet_directories(struct vetting *vetting, const char *const *paths, unsigned count,
                    struct error *error);
/* Describes the new nodes that share a device with another node; false if there are none. */
bool vet_find_shared_devices(const struct vetting *vetting, struct error *warning);
void vet_release(struct vetting *vetting);

/* Refuses a canonical path that lies under the mount point, or around it. */
int vet_against_mount_point(const char *path, const char *mount_point, struct error *error);

/* Clears what an unfinished job left in a vetted directory, and lays out an empty node. */
int vet_format(struct node *node, struct error *error);

#endif
