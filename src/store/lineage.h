/* Comparing the states that nodes carry: which one decides, and whose data can be believed. */
#ifndef EVENFS_STORE_LINEAGE_H
#define EVENFS_STORE_LINEAGE_H

#include "node/records.h"

/* Whether `a` has seen changes to the file or its members that `b` knows nothing of. */
bool lineage_is_ahead(const struct state *a, const struct state *b);

/* Whether `a` should decide rather than `b`. Both have a state. */
bool lineage_outranks(const struct records *a, const struct records *b);

enum trust {
    TRUST_MARKS,   /* it has everything that it is not marked as having missed */
    TRUST_UNKNOWN, /* it has lost the records that would tell */
    TRUST_NONE,    /* it has gone back in time, as a restored backup has */
};

/* `record` is what the deciding state says about the node that carries `records`. */
enum trust lineage_trust(const struct member_record *record, const struct records *records);

#endif
