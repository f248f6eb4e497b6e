#include "members/presence.h"

#define BACKOFF_DOUBLINGS_MAX 9
#define HEALTHY_TICKS 600
/* How long a report waits for nodes to say how they are. */
#define PATIENCE (250 * MILLISECOND)

bool presence_is_remote_locked(const struct members *members, unsigned member)
{
    return members->host.carrier && members->roster.members[member].path[0] != '/';
}

void presence_publish_locked(struct members *members)
{
    struct roll *roll = &members->roll;

    roll->seating = members->roster.seating;
    roll->leased = false;
    MEMBER_FOREACH (member, &roll->seating) {
        struct presence *presence = &roll->members[member];
        const int failure = presence->failure;

        roll->leased |= !members->options.unlocked && presence_is_remote_locked(members, member);
        presence->absent = members->roster.members[member].absent;
        presence->readable = members->members[member].reader_tick == 0 &&
                             (failure == -EROFS || failure == -EACCES || failure == -EPERM ||
                              error_is_full(failure));
        roll_name_member(roll, member, members->roster.members[member].path);
    }
    if (members->client.update)
        members->client.update(members->client.context, roll);
}

void presence_announce_locked(struct members *members)
{
    members->changes++;
    members->successes = 0;
    members->unwritten = true;
    members->manifests_due = true;
    members->saves_wanted++;
    presence_publish_locked(members);
}

void presence_drop_locked(struct members *members, unsigned member, int failure, const char *cause)
{
    struct presence *presence = &members->roll.members[member];
    struct member *self = &members->members[member];
    struct node *node = presence->node;
    const bool was_present = !members->roster.members[member].absent;

    if (strncmp(presence->cause, cause, sizeof presence->cause - 1) != 0)
        log_write(members->log, LOG_ERR, "%s %s: %s", presence->name,
                  failure == -ENOENT ? "is missing" : "has failed", cause);
    text_format(presence->cause, sizeof presence->cause, "%s", cause);
    if (*self->facts.source)
        memcpy(self->last_source, self->facts.source, sizeof self->last_source);
    self->facts = (struct node_facts){0};
    if (failure == -ENOENT || members->ticks > self->probe_tick + HEALTHY_TICKS)
        self->absences = 0;
    self->probe_tick = members->ticks + (UINT64_C(2) << MIN(self->absences, BACKOFF_DOUBLINGS_MAX));
    self->absences++;

    members->roster.members[member].absent = true;
    presence->failure = failure;
    presence->node = NULL;
    (was_present ? presence_announce_locked : presence_publish_locked)(members);
    if (node) {
        node_release(self->former);
        self->former = node;
        node_close(node);
    }
}

int presence_describe(struct node *node, int code, const char *doing, struct error *cause)
{
    const struct answer *silence = code == -ETIMEDOUT ? node_explain_silence(node) : NULL;

    if (silence)
        return error_set(cause, silence->flags & ANSWER_UNREACHABLE ? -ENOENT : code, "%s",
                         silence->cause);
    if (code == -ENOENT)
        return error_set(cause, code, "its directory has vanished or been emptied");
    return error_system(cause, code, "%s", doing);
}

/* The node may have changed seats since it was asked, or have been dropped. */
static void blame_node(struct members *members, struct node *node, int code, const char *doing)
{
    struct error cause;

    if (code == 0 || code == -ECANCELED || error_is_full(code) || error_is_passing(code))
        return;
    code = presence_describe(node, code, doing, &cause);

    LOCK(&members->mutex);
    const bool had_quorum = roll_has_quorum(&members->roll);
    MEMBER_FOREACH (member, &members->roll.seating) {
        if (members->roll.members[member].node == node)
            presence_drop_locked(members, member, code, cause.text);
    }
    if (had_quorum && !roll_has_quorum(&members->roll))
        log_write(members->log, LOG_CRIT,
                  "under half of the nodes are left, so writes fail until more return");
}

static struct node *hold_node(struct members *members, unsigned member)
{
    LOCK(&members->mutex);
    struct node *node = members->roll.members[member].node;

    return node ? node_hold(node) : NULL;
}

static bool is_absent(struct members *members, unsigned member)
{
    LOCK(&members->mutex);

    return !members->roll.members[member].node;
}

bool members_blame(struct members *members, unsigned member, int code, const char *doing)
{
    struct node *node = code < 0 ? hold_node(members, member) : NULL;

    if (node)
        blame_node(members, node, code, doing);
    node_release(node);
    return is_absent(members, member);
}

static void take_answer(struct members *members, struct request *request, uint64_t time)
{
    const struct answer *answer = node_wait_until(request, time);

    if (!answer) {
        node_pass_over(request);
        return;
    }
    blame_node(members, request->node, answer->code, "looking for it");

    LOCK(&members->mutex);
    MEMBER_FOREACH (member, &members->roll.seating) {
        if (answer->code == 0 && members->roll.members[member].node == request->node)
            members->members[member].facts = answer->facts;
    }
}

bool members_check(struct members *members, unsigned member)
{
    struct node *node = hold_node(members, member);

    if (node) {
        AUTO_REQUEST struct request *request = node_send(node, request_new(REQUEST_DESCRIBE, 0));
        take_answer(members, request, UINT64_MAX);
    }
    node_release(node);
    return !is_absent(members, member);
}

void presence_check_all(struct members *members, unsigned flags, uint64_t time)
{
    struct request *requests[MEMBER_LIMIT] = {NULL};

    for (unsigned member = 0; member < MEMBER_LIMIT; member++) {
        struct node *node = hold_node(members, member);

        if (node && node_is_late(node))
            blame_node(members, node, -ETIMEDOUT, "waiting for it");
        else if (node && (time == UINT64_MAX || !node_is_slow(node)))
            requests[member] = node_send(node, request_new(REQUEST_DESCRIBE, flags));
        node_release(node);
    }
    for (unsigned member = 0; member < MEMBER_LIMIT; member++) {
        if (requests[member])
            take_answer(members, requests[member], time);
        request_release(requests[member]);
    }
}

void members_check_all(struct members *members, bool hasty)
{
    presence_check_all(members, 0, hasty ? clock_now() + PATIENCE : UINT64_MAX);
}

void presence_give_way_locked(struct members *members, unsigned witness)
{
    if (members->roll.superseded)
        return;
    members->roll.superseded = true;
    log_write(members->log, LOG_CRIT,
              "another evenfs has changed the state of %s, so this one has stopped reading and "
              "writing; unmount it%s",
              members->roll.members[witness].name,
              members->roll.leased ? ", since another host has taken over"
                                   : ", and see that the store is mounted only once");
    MEMBER_FOREACH (member, &members->roll.seating) {
        if (!members->roll.members[member].absent)
            presence_drop_locked(members, member, -EBUSY, "another evenfs has used the store");
        /* One that has been locked but not yet let in would be kept from the other for good. */
        if (members->members[member].probed)
            node_close(members->members[member].probed);
    }
    /* All may have been absent already. */
    presence_publish_locked(members);
}

void members_give_way(struct members *members, unsigned witness)
{
    LOCK(&members->mutex);

    presence_give_way_locked(members, witness);
}

bool members_report(struct members *members, unsigned member, struct member_report *report)
{
    const struct member_record *record = &members->roster.members[member];
    LOCK(&members->mutex);

    if (!record->path)
        return false;
    uuid_copy(report->id, record->id);
    report->present = !record->absent;
    report->facts = members->members[member].facts;
    if (record->absent)
        memcpy(report->facts.source, members->members[member].last_source, NODE_SOURCE_MAX);
    text_format(report->cause, sizeof report->cause, "%s",
                record->absent ? members->roll.members[member].cause : "");
    text_format(report->path, sizeof report->path, "%s", record->path);
    return true;
}
