/*
 * Who has a copy of an extent, and how far each can be trusted. This is a snapshot of the store's
 * books: plain data, which needs no lock to read and no freeing.
 */
#ifndef EVENFS_STORE_HOLDERS_H
#define EVENFS_STORE_HOLDERS_H

#include <stddef.h>

#include "members/roll.h"

/* A holder's state over the whole extent. A block that nobody can read does not make one stale. */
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
    bool joining;  /* holds it only in the layout that the open job is making */
    bool leaving;  /* will not hold it there */
    bool staged;   /* is joining, and has been given a copy */
    bool surplus;  /* held it in an earlier layout, and may still have the file */
    bool witness;  /* is surplus since r was lowered: an original, so it still votes */
    bool lacking;  /* some block of its copy does not count, although it can be read */
    bool failed;   /* is absent, but its disk may still be read */
    bool unlisted; /* is surplus, and the books know nothing of its file */
    bool stray;    /* that file is not even the one that its node would find */
};

/* A snapshot. While the extent is locked, only a node's failure or a sync outdates it. */
struct copies {
    const struct roll *roll; /* that it was made from; only src/store may look into it */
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

/* How many seated holders have one of the roles. */
static inline unsigned copies_count(const struct copies *copies, unsigned roles)
{
    unsigned count = 0;

    HOLDER_FOREACH (holder, copies)
        count += holder_is_seated(holder) && holder_is(holder, roles);
    return count;
}

/* The member's place among the holders, or NULL. */
static inline const struct holder *copies_find(const struct copies *copies, unsigned member)
{
    for (unsigned i = 0; i < copies->count; i++) {
        if (copies->holders[i].member == member)
            return &copies->holders[i];
    }
    return NULL;
}

/* Whether no seated holder is absent. */
static inline bool copies_has_all_seated(const struct copies *copies)
{
    HOLDER_FOREACH (holder, copies) {
        if (holder_is_seated(holder) && holder_is(holder, ROLES_ABSENT))
            return false;
    }
    return true;
}

#endif
