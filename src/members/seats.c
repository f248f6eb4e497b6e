/* The steps by which a job changes who has which seat. */
#include "members/rejoin.h"

static void publish_step_locked(struct members *members)
{
    members->manifests_due = true;
    members->saves_wanted++;
    presence_publish_locked(members);
}

void members_get_policy(struct members *members, bool other, struct seating *seating,
                        struct policy *policy)
{
    LOCK(&members->mutex);

    *seating = members->roster.seating;
    *policy = other ? members->roster.other_policy : members->roster.policy;
}

void members_begin_change(struct members *members, const struct seating *seating,
                          const struct policy *policy, struct node *const *nodes)
{
    LOCK(&members->mutex);

    members->roster.seating = *seating;
    members->roster.other_policy = *policy;
    SEAT_FOREACH (seat, seating_new_seats(seating)) {
        const unsigned member = seating_other_member(seating, seat);
        struct member_record *record = &members->roster.members[member];

        uuid_generate_random(record->id);
        record->path = memory_copy_text(node_path(*nodes));
        members->roll.members[member] = (struct presence){.node = *nodes++};
    }
    presence_announce_locked(members);
}

void members_commit(struct members *members)
{
    struct seating *seating = &members->roster.seating;
    LOCK(&members->mutex);
    const unsigned seat = seating->replaced;

    SWAP(seating->layout, seating->other);
    SWAP(members->roster.policy, members->roster.other_policy);
    seating->phase = PHASE_COMMITTED;
    if (seat) {
        SWAP(members->roster.members[seat], members->roster.members[MEMBER_SPARE]);
        SWAP(members->roll.members[seat], members->roll.members[MEMBER_SPARE]);
        SWAP(members->members[seat], members->members[MEMBER_SPARE]);
    }
    publish_step_locked(members);
}

void members_begin_cleaning(struct members *members)
{
    LOCK(&members->mutex);

    members->roster.seating.phase = PHASE_CLEANING;
    publish_step_locked(members);
}

void members_let_go(struct members *members, struct node *nodes[MEMBER_LIMIT])
{
    LOCK(&members->mutex);

    MEMBER_FOREACH (member, &members->roster.seating) {
        if (seating_is_seated(&members->roster.seating, member))
            continue;
        nodes[member] = members->roll.members[member].node;
        members->roll.members[member].node = NULL;
        members->roster.members[member].absent = true;
        members->members[member].released = true;
        rejoin_dismiss_locked(members, member);
    }
    members->saves_wanted++;
    presence_publish_locked(members);
}

void members_end_change(struct members *members)
{
    struct seating *seating = &members->roster.seating;
    LOCK(&members->mutex);

    MEMBER_FOREACH (member, seating) {
        if (seating_is_seated(seating, member))
            continue;
        rejoin_dismiss_locked(members, member);
        node_release(members->members[member].former);
        members->members[member] = (struct member){0};
        members->roll.members[member] = (struct presence){0};
        roster_drop_member(&members->roster, member);
    }
    *seating = (struct seating){.layout = seating->layout};
    publish_step_locked(members);
}
