/*
 * Everything that a store knows apart from its data. Every node keeps all of it, and the newest
 * copy decides. docs/format.md gives the bytes, and docs/design.md the reasons.
 */
#ifndef EVENFS_NODE_STATE_H
#define EVENFS_NODE_STATE_H

#include <uuid/uuid.h>

#include "evenfs_ioctl.h"
#include "node/attributes.h"
#include "scheme/placement.h"
#include "util/runmap.h"

#define FORMAT_VERSION 2
#define FORMAT_OLDEST 1 /* that can still be read */

/* Members are numbered by seat. In a replacement, the seat's second node is member 0. */
#define MEMBER_SPARE 0U
#define MEMBER_LIMIT (SEAT_MAX + 1)
#define NAMINGS_MAX 8

#define MEMBER_FOREACH(member, state)                                                              \
    for (unsigned member = state_next_member(state, 0); (member) < MEMBER_LIMIT;                   \
         (member) = state_next_member(state, (member) + 1))

/* Bits that say how a member's copy of a block stands. With none, it is up to date. */
enum standing {
    STANDING_MISSED = 1,    /* it lacks a write, or may */
    STANDING_DOUBTED = 2,   /* it was out of sight around a crash; a digest may vouch for it */
    STANDING_UNCHECKED = 4, /* it has missed nothing, but is not known to be sound */
    STANDING_OUTDATED = STANDING_MISSED | STANDING_DOUBTED, /* so its entry has no say */
    STANDING_ANY = 7,
};

/* What may settle a block that a write may have reached in part. */
enum tear {
    TEAR_NONE,
    TEAR_PLAIN,      /* any copy that verifies, or else one as it is */
    TEAR_UNREADABLE, /* only a copy that verifies, since none in reach did before that write */
};

/* Why no copy of a block can be read. */
enum verdict {
    VERDICT_NONE,
    VERDICT_AWAY,        /* a holder is out of reach */
    VERDICT_ERRING,      /* a holder gives errors; each later look that finds the same adds one */
    VERDICT_FAILING = 5, /* lost: those errors have lasted */
    VERDICT_LOST,        /* every holder is present, and has nothing that verifies */
    VERDICT_TIED,        /* lost as well: copies verify but differ, with no majority */
};

static inline bool verdict_is_final(uint64_t verdict)
{
    return verdict >= VERDICT_FAILING;
}

struct member_record {
    char *path; /* NULL: there is no such member */
    uuid_t id;
    bool absent; /* writes pass it by */
    bool untidy; /* may hold surplus copies, or copies under former names */
    unsigned naming_count;
    seat_set namings[NAMINGS_MAX]; /* the layouts by which its copies may be named */
    uint64_t acknowledged;         /* a generation that it is known to have stored */
    uint64_t announced;            /* stamps of the last change that it took part in */
    uint64_t confirmed;
    uint64_t read_errors;
    uint64_t write_errors;
    uint64_t checksum_errors;
    struct runmap standing; /* by block */
    struct runmap digests;  /* by span: of the entries that its doubted blocks should have */
    struct runmap damaged;  /* blocks whose bad copy has been counted, and not repaired */
    struct runmap staged;   /* extents that the open job has given it */
};

enum phase {
    PHASE_NONE,
    PHASE_STAGING,   /* `layout` is the old one, and `other_seats` the new */
    PHASE_COMMITTED, /* the two are swapped, and both still have to agree */
    PHASE_CLEANING,  /* `layout` has won, for good */
};

/* Rises with every save. docs/design.md says when each half does. */
struct version {
    uint64_t generation;
    uint64_t revision;
};

struct state {
    unsigned format; /* that it was decoded from; it is always encoded in the newest */
    uuid_t store_id;
    char name[256];
    uint32_t extent_size;
    struct layout layout;

    uint64_t size;
    struct store_attributes attributes;
    struct runmap map;        /* for each written extent, how many of its blocks are not holes */
    struct runmap in_flight;  /* extents whose copies may differ after a crash */
    struct runmap torn;       /* for each block that a write may have reached in part, its tear */
    struct runmap unreadable; /* for each block that was found so, its verdict */
    bool ragged;              /* what lies past the size may not be zeros */
    uint64_t unlisted_damage; /* bad copies of blocks that are in no member's list */

    struct member_record members[MEMBER_LIMIT];

    enum phase phase;
    seat_set other_seats;
    uint64_t next_job_id;
    struct evenfs_job job; /* while cleaning, its state is the one that it will end in */
    struct evenfs_job last_job;
    struct evenfs_job last_scrub;
};

static inline unsigned state_next_member(const struct state *state, unsigned member)
{
    while (member < MEMBER_LIMIT && !state->members[member].path)
        member++;
    return member;
}

static inline bool version_is_newer(struct version a, struct version b)
{
    return a.generation != b.generation ? a.generation > b.generation : a.revision > b.revision;
}

/* The member with this id, or MEMBER_LIMIT. */
unsigned state_find_member(const struct state *state, const uuid_t id);
unsigned state_seat_of(const struct state *state, unsigned member);
/* The member that has `seat` among `other_seats`. */
unsigned state_other_member(const struct state *state, unsigned seat);
/* Whether the member has a seat in `layout`. */
bool state_is_seated(const struct state *state, unsigned member);

/* The members in order of seat, with the spare after the seat's other node; then MEMBER_LIMIT. */
unsigned state_member_at(const struct state *state, unsigned index);

/* The open job as users see it. */
struct evenfs_job state_open_job(const struct state *state);

bool state_name_is_valid(const char *name);

void state_drop_member(struct state *state, unsigned member);
/* Frees the maps alone, or everything. */
void state_drop_maps(struct state *state);
void state_clear(struct state *state);

/* Returns the body of a state slot, which the caller frees. */
uint8_t *state_encode(const struct state *state, size_t *length);
/*
 * Fills a zeroed state from untrusted bytes, or leaves it zeroed and returns -EBADMSG, or
 * -EPROTONOSUPPORT if it uses a feature that is unknown here.
 */
int state_decode(struct state *state, unsigned format, const uint8_t *bytes, size_t length);

#endif
