/* Who holds an extent, how far each copy can be trusted, and the books that follow from that. */
#ifndef EVENFS_STORE_COPIES_H
#define EVENFS_STORE_COPIES_H

#include "store/internal.h"

enum role {
    /* On a member that is present. */
    ROLE_CURRENT,   /* read and written */
    ROLE_FOLLOWING, /* written, but does not count yet: staged by a job, or not synced */
    ROLE_STALE,     /* out of date or not yet made; left alone until it is delivered */
    /* On a member that is absent. */
    ROLE_RESERVE, /* up to date, on a node that has failed and might still be read */
    ROLE_AWAY,    /* up to date, and out of reach */
    ROLE_OUT,     /* out of date as well */
};

#define ROLE(name) (1U << ROLE_##name)
#define ROLES_WRITTEN (ROLE(CURRENT) | ROLE(FOLLOWING))

struct holder {
    uint8_t member;
    uint8_t role;
    bool joining; /* holds it only in the layout that the open job is making */
    bool leaving; /* will not hold it there */
    bool staged;  /* is joining, and has it durably */
};

/* A snapshot. While the extent is locked, it goes out of date only by a node's failure or a sync.
 */
struct copies {
    uint32_t extent;
    uint32_t blocks; /* 0 if it is not allocated */
    bool torn;
    bool has_losses;
    struct place place;
    struct place next_place; /* while a job is staging */
    unsigned count;
    struct holder holders[MEMBER_LIMIT]; /* in order of rank, then those that are joining */
};

static inline bool holder_is(const struct holder *holder, unsigned roles)
{
    return (1U << holder->role) & roles;
}

void copies_locate(struct store *store, uint32_t extent, struct copies *copies);
void copies_locate_locked(struct store *store, uint32_t extent, struct copies *copies);
/* Brings a snapshot of the same layout up to date. */
void copies_refresh_locked(struct store *store, struct copies *copies);

/* How many holders that are not joining have one of the roles. */
unsigned copies_count(const struct copies *copies, unsigned roles);
/* Whether no holder, present or absent, has an up-to-date copy: nothing can bring it back. */
bool copies_are_all_outdated(const struct copies *copies);
/* The member's place among the holders, or NULL. */
const struct holder *copies_find(const struct copies *copies, unsigned member);

typedef void copies_fn(struct store *store, const struct copies *copies, void *context);

/* Calls `each` with `mutex` for every allocated extent, letting others have it now and then. */
void copies_visit_all(struct store *store, copies_fn *each, void *context);

/* Records that the member's copy is out of date. */
void copies_mark_missed_locked(struct store *store, const struct copies *copies, unsigned member);
/* The same, unless no other copy is current. Returns false if that is why it was not marked. */
bool copies_give_up_locked(struct store *store, const struct copies *copies, unsigned member);
/* Records that the copies may differ. */
void copies_mark_torn_locked(struct store *store, uint32_t extent);

/* Sets the number of written blocks of an extent that is, or hereby becomes, allocated. */
void copies_set_blocks_locked(struct store *store, struct copies *copies, uint32_t blocks);
/* Takes a range of extents off the books, and adds those that were allocated to `freed`. */
void copies_forget_locked(struct store *store, uint32_t start, uint32_t end, struct runmap *freed);
/* Counts the shares anew, and drops present members' marks on extents that they do not hold. */
void copies_recount_locked(struct store *store);

#endif
