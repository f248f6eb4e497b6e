/* Making the state durable on the present members, by the rules in lineage.h. */
#include "format/manifest.h"
#include "members/presence.h"

struct save {
    uint64_t ticket;
    uint64_t serial;
    uint64_t changes;
    bool writes; /* it gives the present members their `written` */
    struct node *nodes[MEMBER_LIMIT];
    struct request *requests[MEMBER_LIMIT];
    int shortages[MEMBER_LIMIT]; /* errors for which a member was not dropped */
};

void members_want_save(struct members *members)
{
    members->saves_wanted++;
}

void members_want_manifests(struct members *members)
{
    LOCK(&members->mutex);

    members->manifests_due = true;
}

/* The random part keeps the two sides of a split from reaching the same serial by chance. */
static uint64_t next_serial(uint64_t last)
{
    uuid_t random;

    uuid_generate_random(random);
    return (last / SERIAL_STEP + 1) * SERIAL_STEP + ((uint64_t)random[0] << 8 | random[1]);
}

static void begin_locked(struct members *members, struct save *save, bool for_change)
{
    struct roster *roster = &members->roster;

    members->version.serial = next_serial(members->version.serial);
    *save = (struct save){
        .ticket = members->saves_wanted,
        .serial = members->version.serial,
        .changes = members->changes,
        .writes = for_change && members->unwritten && members->successes >= 2,
    };
    MEMBER_FOREACH (member, &roster->seating) {
        if (save->writes && !roster->members[member].absent)
            roster->members[member].written = members->former_base;
    }
    members->manifests_due |= save->writes;

    AUTO_BUFFER struct buffer *body = members->client.encode(members->client.context, roster);
    MEMBER_FOREACH (member, &roster->seating) {
        if (roster->members[member].absent)
            continue;
        struct request *request = save->requests[member] = request_new(REQUEST_SAVE, 0);
        save->nodes[member] = node_hold(members->roll.members[member].node);
        request->header.version = members->version;
        uuid_copy(request->header.node_id, roster->members[member].id);
        request->data = buffer_hold(body);
        if (members->manifests_due)
            request->manifest = manifest_encode(roster, member, members->version.base);
    }
    members->manifests_due = false;
}

static void carry_out(struct members *members, struct save *save)
{
    for (unsigned member = 0; member < MEMBER_LIMIT; member++) {
        if (save->requests[member])
            node_send(save->nodes[member], save->requests[member]);
    }
    for (unsigned member = 0; member < MEMBER_LIMIT; member++) {
        if (!save->requests[member])
            continue;
        const struct answer *answer = node_wait(save->requests[member]);

        if (answer->flags & ANSWER_FOREIGN)
            members_give_way(members, member);
        /* A manifest that does not fit can wait, since the state holds all that it says. */
        if (!members_blame(members, member, answer->code, "saving its state") &&
            !members_blame(members, member, answer->side_code, "saving its manifest"))
            save->shortages[member] = answer->code;
    }
}

/* A node with no room even for its state must not stop the others, if they can do without it. */
static int excuse_full_nodes_locked(struct members *members, const struct save *save)
{
    int present = 0;
    int full = 0;
    int code = 0;

    MEMBER_FOREACH (member, &members->roster.seating) {
        const int shortage = members->roster.members[member].absent ? 0 : save->shortages[member];

        present += !members->roster.members[member].absent;
        full += shortage < 0;
        code = shortage < 0 && (code == 0 || error_is_full(code)) ? shortage : code;
    }
    if (!error_is_full(code) || roll_margin(&members->roll) - 2 * full < 0 || full == present)
        return code;
    MEMBER_FOREACH (member, &members->roster.seating) {
        if (save->shortages[member] < 0 && !members->roster.members[member].absent)
            presence_drop_locked(members, member, code, "it has no room for its state");
    }
    return 0;
}

static void succeed_locked(struct members *members, const struct save *save)
{
    MEMBER_FOREACH (member, &members->roster.seating) {
        struct member_record *record = &members->roster.members[member];

        if (!record->absent) {
            record->stored = save->serial;
            record->stored_in_format_1 = 0;
        }
    }
    members->former_base = members->version.base;
    members->version.base = save->serial;
    /* If the next mount may meet only one of these members, save twice, to fill both slots. */
    members->saves_done = roll_margin(&members->roll) > 1 ? save->ticket : members->saved_once;
    members->saved_once = save->ticket;
    if (members->changes != save->changes)
        return;
    members->successes++;
    if (save->writes)
        members->unwritten = false;
}

static int end(struct members *members, struct save *save)
{
    LOCK(&members->mutex);
    int code = excuse_full_nodes_locked(members, save);

    if (!roll_has_quorum(&members->roll))
        code = -EROFS;
    if (code == 0)
        succeed_locked(members, save);
    for (unsigned member = 0; member < MEMBER_LIMIT; member++) {
        if (save->shortages[member] < 0 && save->requests[member]->manifest)
            members->manifests_due = true;
        request_release(save->requests[member]);
        node_release(save->nodes[member]);
    }
    return code;
}

static bool is_done(const struct members *members, uint64_t ticket, bool for_change)
{
    return members->saves_done >= ticket && !(for_change && members->unwritten);
}

/* Returns 1 if it has begun a save. */
static int begin(struct members *members, struct save *save, uint64_t *ticket, bool for_change)
{
    LOCK(&members->mutex);

    /* A member that was dropped meanwhile may have lost what the caller is about to promise. */
    if (members->successes == 0)
        *ticket = members->saves_wanted;
    if (members->roll.superseded)
        return -EIO;
    if (is_done(members, *ticket, for_change))
        return 0;
    /*
     * Without a quorum, only one save is made: it tells the members that are left who is absent,
     * and what those have missed.
     */
    if (!roll_has_quorum(&members->roll) && !members->manifests_due)
        return -EROFS;
    begin_locked(members, save, for_change);
    return 1;
}

static int save_until_done(struct members *members, bool for_change)
{
    uint64_t ticket = members->saves_wanted;
    struct save save;
    int code = 0;

    if (!members->options.writable)
        return -EROFS;
    if (is_done(members, ticket, for_change))
        return 0;

    LOCK(&members->save_mutex);
    while (code == 0 && (code = begin(members, &save, &ticket, for_change)) > 0) {
        carry_out(members, &save);
        code = end(members, &save);
    }
    return code;
}

int members_save(struct members *members)
{
    return save_until_done(members, false);
}

int members_save_for_change(struct members *members)
{
    return save_until_done(members, true);
}

int members_save_again(struct members *members)
{
    const bool has_written = !atomic_exchange(&members->unwritten, true);

    members_want_save(members);
    return save_until_done(members, has_written);
}

static bool is_established(struct members *members)
{
    LOCK(&members->mutex);

    return members->successes >= 2;
}

int members_establish(struct members *members)
{
    int code = members_save(members);

    while (code == 0 && !is_established(members)) {
        members_want_save(members);
        code = members_save(members);
    }
    return code;
}
