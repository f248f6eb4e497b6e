#include "members/roll.h"

#include <sys/param.h>

#include "util/text.h"

int roll_margin_among(const struct roll *roll, bool other)
{
    const struct seating *seating = &roll->seating;
    int margin = 0;

    SEAT_FOREACH (seat, other ? seating->other.seats : seating->layout.seats) {
        const struct presence *member =
            &roll->members[other ? seating_other_member(seating, seat) : seat];

        margin += member->absent ? -!member->uncounted : 1;
    }
    return margin;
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

void roll_name_member(struct roll *roll, unsigned member, const char *path)
{
    text_format(roll->members[member].name, sizeof roll->members[member].name, "node %u (%s)",
                seating_seat_of(&roll->seating, member), path);
}
