/*
 * Which state decides, and whose data can be believed. It all rests on three rules, which save.c
 * keeps and the simulator checks:
 *
 * 1. Every save has a higher serial than any that its daemon has seen. It *succeeds* if every
 *    present member stores it, and they are at least half. A read-write mount finds more than half,
 *    so it meets the last success; and it acts only after two successes of its own.
 * 2. A state records, as each member's `stored`, the last success before it that the member took
 *    part in. The last of all is the state's `base`. States rank by base, and then by serial.
 * 3. Before a set of present members first changes the store, each one's `written` becomes a serial
 *    that a later success has recorded as its `stored`. The manifests get that save's base, so
 *    they tell as much of a node whose state is damaged.
 *
 * So every state on a quorum knows of each `written` in its own line of descent. One that does not
 * is older than a change, or has been apart from it.
 */
#ifndef EVENFS_MEMBERS_LINEAGE_H
#define EVENFS_MEMBERS_LINEAGE_H

#include "members/members.h"

/* Whether `a` tells of changes that `b` knows nothing of. If each does, they were written apart. */
bool lineage_is_ahead(const struct roster *a, const struct roster *b);

/* Whether a node that `roster` no longer lists has changed the store without any that it does. */
bool lineage_wrote_alone(const struct records *records, const struct roster *roster);

/* Whether `a` should decide rather than `b`. Both have a state. */
bool lineage_outranks(const struct records *a, const struct records *b);

/* An upper bound on the serials that these records' daemon saved, even on nodes that are absent. */
uint64_t lineage_last_serial(const struct records *records);

/* `record` is what the deciding state says about the node that carries `records`. */
enum trust lineage_trust(const struct member_record *record, const struct records *records);

#endif
