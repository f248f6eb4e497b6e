/* Who has a copy of an extent, how far each can be trusted, and the map of allocated extents. */
#ifndef EVENFS_STORE_COPIES_H
#define EVENFS_STORE_COPIES_H

#include "store/internal.h"

/* A summary of the whole extent. Blocks that nobody can read are held against no holder. */
enum role {
    /* On a member that is present. */
    ROLE_CURRENT,   /* read and written */
    ROLE_FOLLOWING, /* lacks nothing, but does not count yet: staged by a job, or not synced */
    ROLE_STALE,     /* written, but lacks some blocks */
    ROLE_WANTED,    /* the open job has yet to make it */
    ROLE_SURPLUS,   /* left from an earlier layout, and no longer written */
    /* On a member that is absent. */
    ROLE_AWAY, /* up to date */
    ROLE_OUT,  /* any other */
};

#define ROLE(name) (1U << ROLE_##name)
#define ROLES_WRITTEN (ROLE(CURRENT) | ROLE(FOLLOWING) | ROLE(STALE))
#define ROLES_ABSENT (ROLE(AWAY) | ROLE(OUT))

struct holder {
    uint8_t member;
    uint8_t role;
    bool joining;      /* holds it only in the layout that the open job is making */
    bool leaving;      /* will not hold it there */
    bool staged;       /* is joining, and has been given a copy */
    bool surplus;      /* held it in an earlier layout, and may still have the file */
    bool lacking;      /* some block of its copy does not count, although it can be read */
    const char *stray; /* the name of a surplus file that the books know nothing of, or NULL */
};

/* A snapshot. While the extent is locked, only a node's failure or a sync outdates it. */
struct copies {
    uint32_t extent;
    uint32_t blocks; /* 0 if it is not allocated */
    bool torn;       /* some block is */
    bool unreadable; /* some block is */
    struct place place;
    struct place next_place; /* while a job is staging */
    unsigned count;
    /* In order of rank, then those that are joining, then the surplus, then at most one stray. */
    struct holder holders[MEMBER_LIMIT + 1];
};

#define HOLDER_FOREACH(each, copies)                                                               \
    for (const struct holder *each = (copies)->holders;                                            \
         (each) < (copies)->holders + (copies)->count; (each)++)

static inline bool holder_is(const struct holder *holder, unsigned roles)
{
    return (1U << holder->role) & roles;
}

/* Whether the layout in force places the extent on it. */
static inline bool holder_is_seated(const struct holder *holder)
{
    return !holder->joining && !holder->surplus;
}

void copies_locate(struct store *store, uint32_t extent, struct copies *copies);
void copies_locate_locked(struct store *store, uint32_t extent, struct copies *copies);
/* Brings a snapshot of the same layout up to date. */
void copies_refresh_locked(struct store *store, struct copies *copies);

/* How many seated holders have one of the roles. */
unsigned copies_count(const struct copies *copies, unsigned roles);
/* The member's place among the holders, or NULL. */
const struct holder *copies_find(const struct copies *copies, unsigned member);
/* Whether the member may have copies that no layout in force gives it. */
bool copies_may_be_surplus_locked(const struct store *store, unsigned member);

typedef void copies_fn(struct store *store, const struct copies *copies, void *context);

/* Calls `each` with `mutex` for every allocated extent, letting others have it now and then. */
void copies_visit_all(struct store *store, copies_fn *each, void *context);

/* Sets the number of written blocks of an extent that is, or hereby becomes, allocated. */
void copies_set_blocks_locked(struct store *store, struct copies *copies, uint32_t blocks);
/* Takes a range of extents off the books, and adds those that were allocated to `freed`. */
void copies_forget_locked(struct store *store, uint32_t start, uint32_t end, struct runmap *freed);
/* Drops a present member's marks on extents of which it has no copy. */
void copies_drop_needless_marks_locked(struct store *store, unsigned member);
/* Does that for all of them, and counts the shares anew. */
void copies_recount_locked(struct store *store);

#endif
