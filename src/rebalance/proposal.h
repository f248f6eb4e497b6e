/*
 * Turning a request for a change into the layout that it leads to. Nothing here waits for a node.
 */
#ifndef EVENFS_REBALANCE_PROPOSAL_H
#define EVENFS_REBALANCE_PROPOSAL_H

#include "rebalance/internal.h"

struct proposal {
    struct seating seating; /* as it would be while the job stages */
    struct policy policy;   /* of its other layout */
    struct disks disks;     /* the same */
    bool refitted;          /* seats that stay have new biases */
    seat_set pinned;        /* seats that were found to have no room for new copies */
    unsigned attempts;
};

/* Fails unless the request is one of those that include/evenfs_ioctl.h describes. */
int proposal_check_form(const struct evenfs_reshape *request, struct error *error);

/* Chooses the seats, copies and zones, and begins the job's report. Fails if that is impossible. */
int proposal_begin(struct proposal *proposal, struct store *store, struct evenfs_reshape *request,
                   struct error *error);
/* Chooses the zones of hosts, and the biases, once the new nodes are known. */
int proposal_fit(struct proposal *proposal, struct store *store,
                 const struct evenfs_reshape *request, const struct candidates *candidates,
                 struct error *error);
/*
 * Chooses other biases, since the `crowded` seats have too little room. Returns false if there is
 * nothing more to try.
 */
bool proposal_fit_again(struct proposal *proposal, seat_set crowded);
/* Fills in what the answer says of the layout. */
void proposal_describe(const struct proposal *proposal, struct evenfs_reshape *request);

#endif
