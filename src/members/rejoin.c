#include "members/rejoin.h"

static void log_doubts_locked(struct members *members, unsigned member,
                              const struct records *records, enum trust trust, bool had_subfiles)
{
    const char *cause = records->damage.text;

    if (trust == TRUST_NONE)
        cause = "it is older than the store remembers it, as if restored from a backup";
    else if (!had_subfiles)
        cause = "its subfiles directory was gone";
    if (cause[0])
        log_write(
            members->log, LOG_WARNING, "%s: %s; %s%s", members->roll.members[member].name, cause,
            trust == TRUST_MARKS && had_subfiles ? "it is rebuilt" : "the node is resynced whole",
            members->options.writable ? "" : " at a read-write mount");
}

static void retire_locked(struct member *self, struct node *node)
{
    node_close(node);
    node_release(self->former);
    self->former = node;
}

void rejoin_receive_locked(struct members *members, unsigned member, struct node *node,
                           const struct records *records, enum trust trust,
                           const struct answer *prepared)
{
    struct member *self = &members->members[member];
    const bool had_subfiles = !prepared || !(prepared->flags & ANSWER_CREATED);
    struct error cause;

    if (prepared && prepared->code < 0) {
        const int failure =
            presence_describe(node, prepared->code, "it cannot be written to", &cause);

        presence_drop_locked(members, member, failure, cause.text);
        retire_locked(self, node);
        return;
    }
    log_doubts_locked(members, member, records, trust, had_subfiles);
    self->probed = node;
    self->arrival = (struct arrival){.waiting = true, .trust = trust};
    if (!had_subfiles)
        self->arrival.trust = MAX(trust, TRUST_UNKNOWN);
}

static void forget_arrival(struct member *self)
{
    records_free(self->discarded);
    self->discarded = NULL;
    self->probed = NULL;
    self->arrival = (struct arrival){0};
}

void rejoin_dismiss_locked(struct members *members, unsigned member)
{
    struct member *self = &members->members[member];

    if (self->probed)
        retire_locked(self, self->probed);
    forget_arrival(self);
    if (self->reader)
        node_close(self->reader);
    node_release(self->reader);
    node_release(self->late_reader);
    self->reader = self->late_reader = NULL;
}

bool members_list_arrivals(struct members *members, struct arrival arrivals[MEMBER_LIMIT])
{
    bool any = false;
    LOCK(&members->mutex);

    for (unsigned member = 0; member < MEMBER_LIMIT; member++) {
        arrivals[member] = members->members[member].arrival;
        any |= arrivals[member].waiting;
    }
    return any && !members->roll.superseded;
}

static void admit(struct members *members, const struct arrival *arrivals, bool trusted)
{
    bool any = false;
    LOCK(&members->mutex);

    for (unsigned member = 0; member < MEMBER_LIMIT && !members->roll.superseded; member++) {
        struct member *self = &members->members[member];

        if (!arrivals[member].waiting || (arrivals[member].trust == TRUST_MARKS) != trusted)
            continue;
        members->roll.members[member].node = self->probed;
        members->roll.members[member].failure = 0;
        members->roll.members[member].uncounted = false;
        members->roster.members[member].absent = false;
        self->reader_tick = 0;
        forget_arrival(self);
        any = true;
    }
    if (any)
        presence_announce_locked(members);
}

static void greet(struct members *members, const struct arrival *arrivals)
{
    LOCK(&members->mutex);

    MEMBER_FOREACH (member, &members->roll.seating) {
        struct presence *presence = &members->roll.members[member];

        if (!arrivals[member].waiting || presence->absent || !presence->cause[0])
            continue;
        log_write(members->log, LOG_NOTICE, "%s is back", presence->name);
        presence->cause[0] = '\0';
    }
}

/*
 * A node's first save erases the evidence that it cannot be trusted. So its marks are saved on the
 * others first, where a crash cannot lose them.
 */
void members_admit(struct members *members, const struct arrival arrivals[MEMBER_LIMIT])
{
    bool doubts = false;

    for (unsigned member = 0; member < MEMBER_LIMIT; member++)
        doubts |= arrivals[member].waiting && arrivals[member].trust != TRUST_MARKS;
    admit(members, arrivals, true);
    if (doubts) {
        members_want_manifests(members);
        members_want_save(members);
        (void)members_establish(members);
        admit(members, arrivals, false);
    }
    (void)members_save(members);
    greet(members, arrivals);
}
