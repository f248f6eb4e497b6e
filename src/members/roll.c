#include "members/roll.h"

#include <sys/param.h>

#include "node/node.h"
#include "util/text.h"

/* A member whose lease ends before `time` counts as absent. */
static int count_margin(const struct roll *roll, bool other, uint64_t time)
{
    const struct seating *seating = &roll->seating;
    int margin = 0;

    SEAT_FOREACH (seat, other ? seating->other.seats : seating->layout.seats) {
        const struct presence *member =
            &roll->members[other ? seating_other_member(seating, seat) : seat];

        if (member->absent)
            margin -= !member->uncounted;
        else
            margin += time > 0 && member->node && node_lease_end(member->node) < time ? -1 : 1;
    }
    return margin;
}

int roll_margin_among(const struct roll *roll, bool other)
{
    return count_margin(roll, other, 0);
}

int roll_margin(const struct roll *roll)
{
    const int margin = roll_margin_among(roll, false);

    if (roll->seating.phase != PHASE_COMMITTED)
        return margin;
    const int before = roll_margin_among(roll, true);
    return MIN(margin, before);
}

bool roll_has_quorum(const struct roll *roll)
{
    SEAT_FOREACH (seat, roll->seating.layout.seats) {
        if (!roll->members[seat].absent)
            return roll_margin(roll) >= 0;
    }
    return false;
}

/* Until a commit is saved, any other mount must go by the old members too. */
bool roll_has_leases(const struct roll *roll, uint64_t now)
{
    return !roll->leased ||
           (count_margin(roll, false, now) >= 0 &&
            (roll->seating.phase != PHASE_COMMITTED || count_margin(roll, true, now) >= 0));
}

void roll_name_member(struct roll *roll, unsigned member, const char *path)
{
    text_format(roll->members[member].name, sizeof roll->members[member].name, "node %u (%s)",
                seating_seat_of(&roll->seating, member), path);
}
