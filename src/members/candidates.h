/*
 * Directories that are to become nodes: of a new store, or of one that is open. A `struct
 * candidates` belongs to one thread. It owns the new nodes, and holds a reference to each of the
 * others.
 */
#ifndef EVENFS_MEMBERS_CANDIDATES_H
#define EVENFS_MEMBERS_CANDIDATES_H

#include "members/members.h"

#define CANDIDATES_MAX (2 * SEAT_MAX + 1)

struct candidates {
    struct node_host host;
    bool inherits; /* the new node has the path, and the copies, of the one that it replaces */
    unsigned member_count;
    unsigned count;
    /* The store's present nodes, and then the new ones. */
    struct node *nodes[CANDIDATES_MAX];
    struct node_facts facts[CANDIDATES_MAX];
};

/*
 * Attaches and locks the directories, if every one of them can become a node. That leaves them as
 * they were. `members` is NULL for a new store. The seat that is `replaced`, if any, may give up
 * its own path. Call candidates_release() either way.
 */
int candidates_check(struct candidates *candidates, const struct node_host *host,
                     struct members *members, unsigned replaced, const char *const *paths,
                     unsigned count, struct error *error);
void candidates_release(struct candidates *candidates);

/*
 * Gives the seating's other layout, and its policy, the zones that the nodes' hosts call for.
 * `candidates` has the nodes of the new seats, and `members` those of the rest. Either may be NULL
 * if there are no such seats.
 */
void candidates_choose_zones(const struct candidates *candidates, struct members *members,
                             struct seating *seating, struct policy *policy);

/* Clears what an unfinished job left in them, and lays out empty nodes. A failure wipes them. */
int candidates_format(struct candidates *candidates, struct error *error);
/* Empties the new nodes again, unless they have inherited copies. */
void candidates_wipe(struct candidates *candidates);
/*
 * Makes the formatted nodes the first members of a store, durably. The roster gains their records.
 */
int candidates_found_store(struct candidates *candidates, struct roster *roster,
                           const struct ledger *ledger, struct error *error);

/* Gives a line for each risk that the new nodes bring, such as a shared device. */
typedef void candidates_risk_fn(void *context, const char *risk);
void candidates_list_risks(const struct candidates *candidates, candidates_risk_fn *each,
                           void *context);

#endif
