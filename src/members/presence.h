/*
 * Members going absent and becoming present. A function whose name ends in _locked is called with
 * `mutex`, and the others without.
 */
#ifndef EVENFS_MEMBERS_PRESENCE_H
#define EVENFS_MEMBERS_PRESENCE_H

#include "members/internal.h"

/* Brings the roll up to date with the roster, and gives it to the client. */
void presence_publish_locked(struct members *members);
/* The same, after members have come or gone. */
void presence_announce_locked(struct members *members);

/* Makes a member absent, or notes a new cause for that. It closes its node. */
void presence_drop_locked(struct members *members, unsigned member, int failure, const char *cause);

/* Describes an error that a node gave while `doing` something. Returns the failure to record. */
int presence_describe(struct node *node, int code, const char *doing, struct error *cause);

/* Sends every present member a DESCRIBE with these flags, and waits until `time` at most. */
void presence_check_all(struct members *members, unsigned flags, uint64_t time);

bool presence_is_remote_locked(const struct members *members, unsigned member);
void presence_give_way_locked(struct members *members, unsigned witness);

#endif
