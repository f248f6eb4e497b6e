#include "format/roster.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

struct version version_from_format_1(uint64_t generation, uint64_t revision)
{
    return (struct version){
        .base = (MAX(generation, 1) - 1) * SERIAL_STEP,
        .serial = generation * SERIAL_STEP + MIN(revision, SERIAL_STEP - 1),
    };
}

unsigned roster_find_member(const struct roster *roster, const uuid_t id)
{
    MEMBER_FOREACH (member, &roster->seating) {
        if (uuid_compare(roster->members[member].id, id) == 0)
            return member;
    }
    return MEMBER_LIMIT;
}

void roster_drop_member(struct roster *roster, unsigned member)
{
    free(roster->members[member].path);
    roster->members[member] = (struct member_record){0};
}

void roster_clear(struct roster *roster)
{
    for (unsigned member = 0; member < MEMBER_LIMIT; member++)
        roster_drop_member(roster, member);
    memset(roster, 0, sizeof *roster);
}
