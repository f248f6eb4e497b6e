/*
 * Looking for absent members at their paths: to let them in, or to read one that has failed. A path
 * may hang, so each probe has a thread of its own, and no member has two.
 */
#include "members/contact.h"
#include "members/lineage.h"
#include "members/rejoin.h"

/* How long a tick waits for nodes, and then for its probes. */
#define TICK_PATIENCE (400 * MILLISECOND)
/* How long a failed node that did not answer is left alone, at least. */
#define LATE_READER_TICKS 5

struct probe {
    struct members *members;
    struct node *node;
    struct node *former;
    uuid_t id;
    struct node_facts facts;
    struct records *records;
    LIST_ENTRY(probe) link; /* if it is for a reader */
};

/* Succeeds if the member's node is at the path. */
static int find(struct probe *probe)
{
    AUTO_REQUEST struct request *request = NULL;
    struct error ignored;

    if (probe->former && !node_await_end(probe->former))
        return -EINPROGRESS;
    request = node_send(probe->node, request_new(REQUEST_ATTACH, 0));
    const struct answer *answer = node_wait(request);
    int code = answer->code;
    probe->facts = answer->facts;
    if (code == 0)
        code = contact_take_records(contact_ask_for_records(probe->node, false), &probe->records,
                                    false, &ignored);
    return code == 0 && uuid_compare(probe->records->node_id, probe->id) != 0 ? -ENOENT : code;
}

static void begin_locked(struct members *members, unsigned member, struct probe *probe)
{
    const struct member_record *record = &members->roster.members[member];
    struct node *former = members->members[member].former;

    *probe = (struct probe){
        .members = members,
        .node = node_new(&members->host, record->path),
        .former = former ? node_hold(former) : NULL,
    };
    uuid_copy(probe->id, record->id);
}

/* A job may have moved it to another seat meanwhile, or have let it go. */
static unsigned find_member_locked(const struct probe *probe)
{
    for (unsigned member = 0; member < MEMBER_LIMIT; member++) {
        if (probe->members->members[member].probed == probe->node)
            return member;
    }
    return MEMBER_LIMIT;
}

/*
 * A node that was used elsewhere meanwhile is for the next mount to judge. But if this one has lost
 * its leases too, another host has taken over.
 */
static int check_lineage(struct probe *probe, struct error *error)
{
    struct members *members = probe->members;
    LOCK(&members->mutex);
    const unsigned member = find_member_locked(probe);

    if (!version_is_newer(probe->records->version, members->version) &&
        !lineage_is_ahead(&probe->records->roster, &members->roster))
        return 0;
    if (member < MEMBER_LIMIT && !roll_has_leases(&members->roll, clock_since_boot()))
        presence_give_way_locked(members, member);
    return error_set(error, -ESTALE,
                     "was mounted elsewhere meanwhile; unmount and mount again to let it in");
}

/* The records are read again, since whoever had the lock may have been writing. */
static int lock(struct probe *probe, struct error *error)
{
    int code = check_lineage(probe, error);

    if (code < 0)
        return code;
    AUTO_REQUEST struct request *request = contact_lock(
        probe->node, probe->members->options.writable ? NODE_LOCK_EXCLUSIVE : NODE_LOCK_SHARED,
        probe->records->format);
    const struct answer *answer = node_wait(request);
    code = answer->code == -EAGAIN || answer->code == -EALREADY ? -EBUSY : answer->code;
    if (code < 0)
        return error_set(error, code, "cannot be locked: %s",
                         answer->cause ? answer->cause : error_describe(code));
    records_free(probe->records);
    code = contact_take_records(contact_ask_for_records(probe->node, false), &probe->records, false,
                                error);
    if (code < 0 || uuid_compare(probe->records->node_id, probe->id) != 0)
        return code < 0 ? code : error_set(error, -ENOENT, "has changed again");
    return check_lineage(probe, error);
}

static void refuse_locked(struct members *members, unsigned member, int code,
                          const struct error *error)
{
    struct member *self = &members->members[member];

    if (members->roll.members[member].failure != -ENOENT || members->roll.superseded)
        return;
    self->refusal = code;
    text_format(self->refusal_text, sizeof self->refusal_text, "%s", error->text);
    log_write_once(members->log, LOG_WARNING, "%s is back, but %s",
                   members->roll.members[member].name, self->refusal_text);
}

static void end_locked(struct probe *probe, int found, int locked, const struct answer *prepared,
                       const struct error *error)
{
    struct members *members = probe->members;
    const unsigned member = find_member_locked(probe);

    if (member == MEMBER_LIMIT)
        return;
    struct member *self = &members->members[member];
    self->probed = NULL;
    if (found == 0 && locked == 0) {
        rejoin_receive_locked(members, member, probe->node, probe->records,
                              lineage_trust(&members->roster.members[member], probe->records),
                              prepared);
        self->facts = self->arrival.waiting ? probe->facts : self->facts;
        return;
    }
    if (locked < 0)
        refuse_locked(members, member, locked, error);
    node_close(probe->node);
    node_release(found == -EINPROGRESS ? probe->node : self->former);
    self->former = found == -EINPROGRESS ? self->former : probe->node;
}

static void probe_task(void *context, unsigned index)
{
    struct probe *probe = context;
    struct members *members = probe->members;
    AUTO_REQUEST struct request *request = NULL;
    struct error error;
    const int found = find(probe);
    const int locked = found == 0 ? lock(probe, &error) : 0;

    (void)index;
    if (found == 0 && locked == 0 && members->options.writable)
        request = contact_prepare(probe->node, probe->records);
    const struct answer *prepared = request ? node_wait(request) : NULL;

    LOCK(&members->mutex);
    end_locked(probe, found, locked, prepared, &error);
    records_free(probe->records);
    node_release(probe->former);
    node_release(probe->node);
    free(probe);
    members->probes--;
    pthread_cond_broadcast(&members->probe_ended);
}

static struct probe *begin_if_due(struct members *members, unsigned member, bool now)
{
    struct member *self = &members->members[member];
    LOCK(&members->mutex);

    if (members->roll.superseded || !members->roster.members[member].absent || self->released ||
        self->probed || (!now && members->ticks < self->probe_tick))
        return NULL;
    /* A read-only mount takes no local disk back, but needs remote nodes for their leases. */
    if (!members->options.writable &&
        (members->options.unlocked || !presence_is_remote_locked(members, member)))
        return NULL;
    struct probe *probe = memory_new(1, sizeof *probe);
    begin_locked(members, member, probe);
    self->probed = node_hold(probe->node);
    self->refusal = 0;
    members->probes++;
    return probe;
}

static void probe_all(struct members *members, bool now, uint64_t time)
{
    bool any = now;

    for (unsigned member = 0; member < MEMBER_LIMIT; member++) {
        struct probe *probe = begin_if_due(members, member, now);

        if (probe)
            pool_start(members->host.pool, probe_task, probe);
        any |= probe != NULL;
    }
    LOCK(&members->mutex);
    while (any && members->probes > 0 && clock_wait(&members->probe_ended, &members->mutex, time))
        continue;
}

int members_probe(struct members *members, struct error *error)
{
    const uint64_t time = clock_now() + 4 * node_timeout(&members->host);

    /* Twice, since a probe that was already under way may have looked too early. */
    probe_all(members, true, time);
    probe_all(members, true, time);

    LOCK(&members->mutex);
    MEMBER_FOREACH (member, &members->roll.seating) {
        const struct member *self = &members->members[member];

        if (self->refusal < 0 && members->roll.members[member].absent && !self->released)
            return error_set(error, self->refusal, "%s is back, but %s",
                             members->roll.members[member].name, self->refusal_text);
    }
    return 0;
}

/* Takes over the reference. */
static void close_reader_locked(struct members *members, struct member *self, struct node *node)
{
    node_close(node);
    if (!node_is_late(node)) {
        node_release(node);
        return;
    }
    node_release(self->late_reader);
    self->late_reader = node;
    self->reader_tick = members->ticks + LATE_READER_TICKS;
    presence_publish_locked(members);
}

static void release_readers(struct members *members)
{
    LOCK(&members->mutex);

    for (struct member *self = members->members; self < members->members + MEMBER_LIMIT; self++) {
        if (!self->reader || self->reader_users > 0)
            continue;
        close_reader_locked(members, self, self->reader);
        self->reader = NULL;
    }
}

void members_tick(struct members *members, bool close_idle_files)
{
    presence_check_all(members, close_idle_files ? REQUEST_FORGET : 0, clock_now() + TICK_PATIENCE);
    release_readers(members);
    probe_all(members, false, clock_now() + TICK_PATIENCE);

    LOCK(&members->mutex);
    members->ticks++;
}

static bool begin_reading(struct members *members, unsigned member, struct probe *probe)
{
    const struct member *self = &members->members[member];
    LOCK(&members->mutex);
    const int failure = members->roll.members[member].failure;

    if (failure == 0 || failure == -ENOENT || members->roll.superseded || self->released ||
        !roll_has_leases(&members->roll, clock_since_boot()) || self->reader ||
        members->ticks < self->reader_tick ||
        (self->late_reader && !node_await_end(self->late_reader)))
        return false;
    begin_locked(members, member, probe);
    LIST_INSERT_HEAD(&members->borrowings, probe, link);
    return true;
}

static void end_reading(struct members *members, unsigned member, struct probe *probe, int code)
{
    struct member *self = &members->members[member];
    LOCK(&members->mutex);

    LIST_REMOVE(probe, link);
    self->reader_tick = code == 0 ? 0 : members->ticks + 1;
    if (code == 0 && !self->reader) {
        self->reader = probe->node;
        self->reader_trust = lineage_is_ahead(&probe->records->roster, &members->roster)
                                 ? TRUST_NONE
                                 : lineage_trust(&members->roster.members[member], probe->records);
    } else {
        close_reader_locked(members, self, probe->node);
    }
    records_free(probe->records);
    node_release(probe->former);
    presence_publish_locked(members);
}

struct node *members_borrow(struct members *members, unsigned member,
                            const struct node_config *config, enum trust *trust)
{
    struct member *self = &members->members[member];
    struct probe probe;

    if (begin_reading(members, member, &probe))
        end_reading(members, member, &probe, find(&probe));

    LOCK(&members->mutex);
    if (!self->reader)
        return NULL;
    node_configure(self->reader, config);
    self->reader_users++;
    *trust = self->reader_trust;
    return self->reader;
}

void members_give_back(struct members *members, unsigned member)
{
    struct member *self = &members->members[member];
    LOCK(&members->mutex);

    self->reader_users--;
}

void members_hurry(struct members *members)
{
    struct probe *probe = NULL;
    LOCK(&members->mutex);

    if (!members->roll.leased)
        return;
    for (unsigned member = 0; member < MEMBER_LIMIT; member++) {
        if (members->roll.members[member].node)
            node_hurry(members->roll.members[member].node);
        if (members->members[member].reader)
            node_hurry(members->members[member].reader);
    }
    LIST_FOREACH (probe, &members->borrowings, link) {
        node_hurry(probe->node);
        if (probe->former)
            node_hurry(probe->former);
    }
}
