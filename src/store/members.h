/* Members going absent and coming back. */
#ifndef EVENFS_STORE_MEMBERS_H
#define EVENFS_STORE_MEMBERS_H

#include "store/internal.h"

struct member_name {
    char text[512];
};

/* "node 3 (/srv/d3)", for messages. Takes `mutex` or the gate. */
struct member_name members_name(const struct store *store, unsigned member);

/* False for one that a job has finished with, and that only waits to be wiped. */
bool members_is_needed_locked(const struct store *store, unsigned member);

/* The same, but also true for such a one while it may have copies that are still wanted. */
bool members_is_awaited_locked(const struct store *store, unsigned member);

/*
 * How many more members are present than absent, in the layout or in a job's other one. Above 0
 * is a majority, and 0 is still a quorum.
 */
int members_margin_among_locked(const struct store *store, bool other);
/* The margin that counts: just after a commit, the lower of the two. */
int members_margin_locked(const struct store *store);
bool members_have_quorum_locked(const struct store *store);

/* Gives a node to a member, which stays absent until it is admitted. */
void members_attach_locked(struct store *store, unsigned member, struct node *node);
/* Follows that, before any I/O. The caller has locked the store. */
void members_share_descriptors(struct store *store);
/* Returns the member's node for the caller to release. */
struct node *members_detach_locked(struct store *store, unsigned member);

void members_free(struct member *member);
/* Ends a membership. */
void members_forget_locked(struct store *store, unsigned member);

/* Makes a member absent. Whatever it had not synced counts as missed. */
void members_drop_locked(struct store *store, unsigned member, int failure, const char *cause);
/* Makes it present again. The caller recounts afterwards. */
void members_admit_locked(struct store *store, unsigned member);

/*
 * Drops a member for an error that it gave while `doing` something that changes it, unless the
 * error is a lack of space or none of its fault. Returns whether it is to blame. The caller holds
 * the gate or sync_mutex.
 */
bool members_blame(struct store *store, unsigned member, int code, const char *doing);
/* The same for an error of one copy's. That drops the member only if the node as a whole fails. */
void members_blame_copy(struct store *store, unsigned member, uint32_t extent, int code,
                        const char *doing);
/* Logs an error, and counts it unless it is this host's. */
void members_note_read_error(struct store *store, unsigned member, uint32_t extent, int code);
/* Drops every member for good, since one shows that another daemon has had the store. */
void members_give_way(struct store *store, unsigned witness);
/* Drops the member if its directory has gone. Returns whether it is present. Locks as above. */
bool members_check_presence(struct store *store, unsigned member);
/* The same for all of them. Takes the gate itself. */
void members_check_all(struct store *store);

#endif
