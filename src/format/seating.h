/* Which member has which seat: in the layout in force, and during a job in the other one. */
#ifndef EVENFS_FORMAT_SEATING_H
#define EVENFS_FORMAT_SEATING_H

#include "scheme/placement.h"

/* Members are numbered by seat. In a replacement, the seat's second node is member 0. */
#define MEMBER_SPARE 0U
#define MEMBER_LIMIT (SEAT_MAX + 1)

enum phase {
    PHASE_NONE,
    PHASE_STAGING,   /* `layout` is the old one, and `other` the new */
    PHASE_COMMITTED, /* the two are swapped, and both still have to agree */
    PHASE_CLEANING,  /* `layout` has won, for good */
};

struct seating {
    struct layout layout;
    enum phase phase;
    struct layout other; /* zeroed with no job */
    unsigned replaced;   /* the seat that the spare has in `other`, or 0 */
};

#define MEMBER_FOREACH(member, seating)                                                            \
    for (unsigned member = seating_next_member(seating, 0); (member) < MEMBER_LIMIT;               \
         (member) = seating_next_member(seating, (member) + 1))

/* The first member from `from` on, or MEMBER_LIMIT. */
static inline unsigned seating_next_member(const struct seating *seating, unsigned from)
{
    if (from == MEMBER_SPARE && seating->replaced)
        return MEMBER_SPARE;
    const unsigned seat =
        seat_next(seating->layout.seats | seating->other.seats, from ? from - 1 : 0);
    return seat ? seat : MEMBER_LIMIT;
}

static inline bool seating_has_member(const struct seating *seating, unsigned member)
{
    return seating_next_member(seating, member) == member;
}

static inline unsigned seating_seat_of(const struct seating *seating, unsigned member)
{
    return member == MEMBER_SPARE ? seating->replaced : member;
}

/* Whether the member has a seat in `layout`. */
static inline bool seating_is_seated(const struct seating *seating, unsigned member)
{
    return member != MEMBER_SPARE && (seating->layout.seats & seat_bit(member));
}

/* False for a member that a job has finished with, and that only waits to be wiped. */
static inline bool seating_is_needed(const struct seating *seating, unsigned member)
{
    return seating->phase != PHASE_CLEANING || seating_is_seated(seating, member);
}

/* The member that has `seat` in `other`. */
static inline unsigned seating_other_member(const struct seating *seating, unsigned seat)
{
    return seat == seating->replaced ? MEMBER_SPARE : seat;
}

/* The seats that get a new node in `other`. */
static inline seat_set seating_new_seats(const struct seating *seating)
{
    return (seating->other.seats & ~seating->layout.seats) |
           (seating->replaced ? seat_bit(seating->replaced) : 0);
}

/* The seats that keep their node in `other`. */
static inline seat_set seating_staying_seats(const struct seating *seating)
{
    return seating->other.seats & ~seating_new_seats(seating);
}

/* The members in order of seat, with the spare after the seat's other node; then MEMBER_LIMIT. */
static inline unsigned seating_member_at(const struct seating *seating, unsigned index)
{
    SEAT_FOREACH (seat, seating->layout.seats | seating->other.seats) {
        if (index-- == 0)
            return seat;
        if (seat == seating->replaced && index-- == 0)
            return MEMBER_SPARE;
    }
    return MEMBER_LIMIT;
}

#endif
