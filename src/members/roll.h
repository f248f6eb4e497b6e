/*
 * Who is present, at one moment, and whether they are enough. A roll is plain data, and holds no
 * references to its nodes.
 */
#ifndef EVENFS_MEMBERS_ROLL_H
#define EVENFS_MEMBERS_ROLL_H

#include "format/seating.h"

struct node;

struct presence {
    bool absent;
    bool uncounted;    /* it has been absent since a mount without a majority */
    bool readable;     /* it is absent, but has only stopped taking writes */
    int failure;       /* why it is absent: -ENOENT if it is missing, else the error that it gave */
    struct node *node; /* NULL while it is absent */
    char cause[256];   /* the same in words; it stays until it has been said to be back */
    char name[512];    /* "node 3 (/srv/d3)" */
};

struct roll {
    struct seating seating;
    bool leased;     /* some members are on other hosts */
    bool minority;   /* the store was opened without a majority */
    bool superseded; /* another daemon has written to the nodes, so this one never may */
    struct presence members[MEMBER_LIMIT];
};

/*
 * How many more members are present than absent, in the layout or in a job's other one. Above 0 is
 * a majority, and 0 is still a quorum.
 */
int roll_margin_among(const struct roll *roll, bool other);
/* The margin that counts: just after a commit, the lower of the two. */
int roll_margin(const struct roll *roll);
bool roll_has_quorum(const struct roll *roll);
/*
 * Whether no other host can have mounted the store: the present members whose leases last beyond
 * `now`, by clock_since_boot(), are a quorum. With only local members it always holds.
 */
bool roll_has_leases(const struct roll *roll, uint64_t now);

void roll_name_member(struct roll *roll, unsigned member, const char *path);

#endif
