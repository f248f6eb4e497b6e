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
    bool inherits; /* the new node lies at the reusable path, and there are copies in it */
    unsigned count;
};

/* Attaches and locks the directories, if every one of them can become a node. */
int vet_directories(struct vetting *vetting, const char *const *paths, unsigned count,
                    struct error *error);
void vet_release(struct vetting *vetting);

/* Gives a line for each risk that the new nodes bring, such as a shared device. */
typedef void vet_risk_fn(void *context, const char *risk);
void vet_list_risks(const struct vetting *vetting, vet_risk_fn *each, void *context);
/* The same in one line, which is empty if there is none. */
void vet_summarize_risks(const struct vetting *vetting, struct error *warning);

/* Refuses a canonical path that lies under the mount point, or around it. */
int vet_against_mount_point(const char *path, const char *mount_point, struct error *error);

/* Clears what an unfinished job left in a vetted directory, and lays out a node. */
int vet_format(struct node *node, bool keep_copies, struct error *error);

#endif
