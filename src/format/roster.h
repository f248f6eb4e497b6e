/* The part of the state that says who belongs to the store, and what each of them has seen. */
#ifndef EVENFS_FORMAT_ROSTER_H
#define EVENFS_FORMAT_ROSTER_H

#include <uuid/uuid.h>

#include "format/policy.h"
#include "format/seating.h"

/* Every save has a higher serial than any before it. The low 16 bits are random. */
#define SERIAL_STEP (UINT64_C(1) << 16)

/* The rank of a state. members/lineage.h has the rules. */
struct version {
    uint64_t base; /* the serial of the last save before this one that succeeded */
    uint64_t serial;
};

struct member_record {
    char *path;
    uuid_t id;
    bool absent;      /* writes pass it by */
    uint64_t stored;  /* the last save that succeeded with it present */
    uint64_t written; /* a save after which the store was changed with it present */
    /* Until a node of format 1 has had a save, this is what it is known to have stored. Else 0. */
    uint64_t stored_in_format_1;
};

struct roster {
    uuid_t store_id;
    uint32_t extent_size;
    struct seating seating;
    struct policy policy; /* of its two layouts */
    struct policy other_policy;
    struct member_record members[MEMBER_LIMIT];
};

static inline bool version_is_newer(struct version a, struct version b)
{
    return a.base != b.base ? a.base > b.base : a.serial > b.serial;
}

/* Format 1 counted generations, which rose after each save that succeeded, and their revisions. */
struct version version_from_format_1(uint64_t generation, uint64_t revision);

/* The member with this id, or MEMBER_LIMIT. */
unsigned roster_find_member(const struct roster *roster, const uuid_t id);
void roster_drop_member(struct roster *roster, unsigned member);
/* Frees what it holds, and zeroes it. */
void roster_clear(struct roster *roster);

#endif
