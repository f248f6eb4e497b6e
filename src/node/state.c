#include "node/state.h"

#include <stdlib.h>
#include <string.h>

unsigned state_find_member(const struct state *state, const uuid_t id)
{
    MEMBER_FOREACH (member, state) {
        if (uuid_compare(state->members[member].id, id) == 0)
            return member;
    }
    return MEMBER_LIMIT;
}

unsigned state_seat_of(const struct state *state, unsigned member)
{
    return member == MEMBER_SPARE ? seat_first(state->job.seats) : member;
}

unsigned state_other_member(const struct state *state, unsigned seat)
{
    bool replaced = state->job.kind == EVENFS_JOB_REPLACE && (state->job.seats & seat_bit(seat));

    return replaced ? MEMBER_SPARE : seat;
}

bool state_is_seated(const struct state *state, unsigned member)
{
    return member != MEMBER_SPARE && (state->layout.seats & seat_bit(member));
}

unsigned state_member_at(const struct state *state, unsigned index)
{
    SEAT_FOREACH (seat, state->layout.seats | state->other_seats) {
        if (index-- == 0)
            return seat;
        if (state_other_member(state, seat) == MEMBER_SPARE && index-- == 0)
            return MEMBER_SPARE;
    }
    return MEMBER_LIMIT;
}

struct evenfs_job state_open_job(const struct state *state)
{
    struct evenfs_job job = state->job;

    if (state->phase > PHASE_STAGING)
        job.state = EVENFS_JOB_FINISHING;
    return job;
}

bool state_name_is_valid(const char *name)
{
    return name[0] != '\0' && strlen(name) < sizeof((struct state *)NULL)->name &&
           !strchr(name, '/') && strcmp(name, ".") != 0 && strcmp(name, "..") != 0;
}

static void drop_member_maps(struct member_record *record)
{
    runmap_clear(&record->standing);
    runmap_clear(&record->digests);
    runmap_clear(&record->damaged);
    runmap_clear(&record->staged);
}

void state_drop_member(struct state *state, unsigned member)
{
    free(state->members[member].path);
    drop_member_maps(&state->members[member]);
    state->members[member] = (struct member_record){0};
}

void state_drop_maps(struct state *state)
{
    runmap_clear(&state->map);
    runmap_clear(&state->in_flight);
    runmap_clear(&state->torn);
    runmap_clear(&state->unreadable);
    MEMBER_FOREACH (member, state)
        drop_member_maps(&state->members[member]);
}

void state_clear(struct state *state)
{
    state_drop_maps(state);
    for (unsigned member = 0; member < MEMBER_LIMIT; member++)
        state_drop_member(state, member);
    memset(state, 0, sizeof *state);
}
