/* Opening and closing the members of a store. */
#include "members/contact.h"
#include "members/decide.h"
#include "members/lineage.h"
#include "members/rejoin.h"
#include "scheme/zones.h"

/* Discovery keeps no ledgers, so this reads a sighted node's state again, whole. */
static int read_again(const struct sighting *sighting, struct records **records,
                      struct error *error)
{
    int code =
        contact_take_records(contact_ask_for_records(sighting->node, false), records, true, error);

    if (code == 0 && (!(*records)->has_state ||
                      version_is_newer(sighting->records->version, (*records)->version)))
        code = error_set(error, -EIO, "its state changed while it was being read");
    return code;
}

static int take_state(struct members *members, struct members_findings *findings,
                      struct error *error)
{
    struct records *records = NULL;
    const int code = read_again(members->discovery->decider, &records, error);

    if (code == 0) {
        members->roster = records->roster;
        /* An error may have hidden this slot until now. */
        members->version.base = MAX(members->discovery->newest.base, records->version.base);
        members->version.serial =
            MAX(members->discovery->newest.serial, lineage_last_serial(records));
        presence_publish_locked(members);
        findings->format = records->state_format;
        uuid_copy(findings->store_id, records->roster.store_id);
        findings->extent_size = records->roster.extent_size;
        findings->roll = members->roll;
        findings->ledger = *records->ledger;
        memset(&records->roster, 0, sizeof records->roster);
        memset(records->ledger, 0, sizeof *records->ledger);
    }
    records_free(records);
    return code;
}

/* A decider that fails is as absent as any other node that does. */
static int find_state(struct members *members, struct members_findings *findings,
                      struct error *error)
{
    struct discovery *discovery = members->discovery;
    int code = 0;

    while ((code = decide_state(discovery, error)) == 0 &&
           (code = take_state(members, findings, error)) < 0) {
        const char *path = discovery->decider->path;

        discover_dismiss_decider(discovery, code, error);
        if (error_is_hosts(code) || !sightings_first_node(discovery))
            return error_wrap(error, code, "cannot use %s", path);
    }
    return code;
}

int members_open(struct members **result, const struct node_host *host, struct log *log,
                 const struct members_options *options, const char *const *paths, unsigned count,
                 struct members_findings *findings, struct error *error)
{
    struct members *members = memory_new(1, sizeof *members);

    members->host = *host;
    members->log = log;
    members->options = *options;
    if (options->mount_point)
        members->options.mount_point = memory_copy_text(options->mount_point);
    pthread_mutex_init(&members->save_mutex, NULL);
    pthread_mutex_init(&members->mutex, NULL);
    pthread_cond_init(&members->probe_ended, NULL);
    members->discovery = memory_new(1, sizeof *members->discovery);
    *members->discovery =
        (struct discovery){.host = &members->host, .log = log, .options = &members->options};

    int code = discover_nodes(members->discovery, paths, count, error);
    if (code == 0)
        code = find_state(members, findings, error);
    if (code < 0)
        members_close(members);
    *result = code < 0 ? NULL : members;
    return code;
}

static void note_missing_locked(struct members *members, unsigned member)
{
    const struct sighting *seen =
        sightings_find_path(members->discovery, members->roster.members[member].path);
    const char *cause = seen && seen->failure ? seen->cause : "another node is at its path";
    const bool hangs = seen && (seen->failure == -ETIMEDOUT || seen->failure == -EINPROGRESS);

    /* Setting the cause first keeps the log quiet about a member that a job has finished with. */
    if (!seating_is_needed(&members->roster.seating, member))
        text_format(members->roll.members[member].cause, sizeof members->roll.members[member].cause,
                    "%s", cause);
    presence_drop_locked(members, member, hangs ? -ETIMEDOUT : -ENOENT, cause);
}

static void call_roll_locked(struct members *members)
{
    const struct discovery *discovery = members->discovery;
    struct roster *roster = &members->roster;

    MEMBER_FOREACH (member, &roster->seating) {
        if (!discovery->members[member]) {
            note_missing_locked(members, member);
            continue;
        }
        free(roster->members[member].path);
        roster->members[member].path = memory_copy_text(discovery->members[member]->path);
        roster->members[member].absent = false;
    }
    presence_publish_locked(members);
    for (size_t i = 0; i < discovery->count; i++) {
        const struct sighting *seen = &discovery->sightings[i];
        bool reported = false;

        MEMBER_FOREACH (member, &roster->seating)
            reported |= strcmp(roster->members[member].path, seen->path) == 0;
        if (seen->given && seen->failure && !reported)
            log_write(members->log, LOG_WARNING, "ignoring %s: %s", seen->path, seen->cause);
    }
}

/* A node whose state is damaged may have been the only witness of the newest one. */
static const struct sighting *find_forgetful_witness(const struct discovery *discovery)
{
    for (unsigned member = 0; member < MEMBER_LIMIT; member++) {
        const struct sighting *seen = discovery->members[member];

        if (seen && !seen->discarded && !seen->records->has_state &&
            seen->records->version.base > discovery->decider->records->version.serial)
            return seen;
    }
    return NULL;
}

static int check_majority_locked(struct members *members, struct error *error)
{
    struct roll *roll = &members->roll;
    const struct layout *layout = &roll->seating.layout;
    const struct sighting *witness = find_forgetful_witness(members->discovery);
    char absent[1024] = "";
    seat_set missing = 0;

    MEMBER_FOREACH (member, &roll->seating) {
        if (!roll->members[member].absent || !seating_is_needed(&roll->seating, member))
            continue;
        missing |= seating_is_seated(&roll->seating, member) ? seat_bit(member) : 0;
        text_append(absent, sizeof absent, "%s%s", absent[0] ? ", " : "",
                    roll->members[member].name);
    }
    roll->minority = roll_margin(roll) <= 0 || witness;
    if (!roll->minority && zones_can_spare(layout, missing))
        return 0;

    if (witness)
        error_set(error, 0, "%s had the newest state, which is damaged, so the bytes may be old",
                  witness->path);
    else
        error_set(error, 0, "%u of %u nodes are missing, so %s: %s", seat_count(missing),
                  seat_count(layout->seats),
                  roll->minority ? "there is no majority and the bytes may be old"
                                 : "some bytes may have no copy left, or may be old",
                  absent);
    if (members->options.writable && !members->options.degraded) {
        text_append(error->text, sizeof error->text,
                    "; bring nodes back, or mount with -o ro to read what is here, or with -o "
                    "degraded to write to it");
        return -ENODEV;
    }
    log_write(members->log, LOG_WARNING, "%s", error->text);
    MEMBER_FOREACH (member, &roll->seating)
        roll->members[member].uncounted = roll->minority && roll->members[member].absent;
    return 0;
}

/*
 * A discarded node keeps the copies that nothing could replace, unless its side changed them. Its
 * side marked each change as missed by our members, which gives the list of them.
 */
static void discard_locked(struct members *members, unsigned member, struct records *theirs)
{
    struct member *self = &members->members[member];
    struct other_side *side = &self->arrival.discarded;

    log_write(members->log, LOG_WARNING, "%s is discarded%s", members->roll.members[member].name,
              members->options.writable ? ", and is resynced whole" : "");
    self->discarded = theirs;
    side->member = theirs ? roster_find_member(&theirs->roster, theirs->node_id) : MEMBER_LIMIT;
    if (side->member == MEMBER_LIMIT) {
        self->arrival.trust = TRUST_NONE;
        return;
    }
    const bool apart = lineage_is_ahead(&theirs->roster, &members->roster);
    bool listed = !apart;

    side->ledger = theirs->ledger;
    MEMBER_FOREACH (other, &theirs->roster.seating) {
        const struct member_record *record = &theirs->roster.members[other];
        const unsigned ours = roster_find_member(&members->roster, record->id);

        side->witnesses[other] = apart && ours < MEMBER_LIMIT && record->absent &&
                                 members->roster.members[ours].written > record->stored;
        listed |= side->witnesses[other];
    }
    self->arrival.trust = MAX(self->arrival.trust, listed ? TRUST_UNKNOWN : TRUST_NONE);
}

static void receive(struct members *members, unsigned member, struct sighting *seen)
{
    AUTO_REQUEST struct request *request = seen->request;
    const struct answer *prepared = request ? node_wait(request) : NULL;
    struct records *theirs = NULL;
    struct error ignored;

    if (seen->discarded && read_again(seen, &theirs, &ignored) < 0) {
        records_free(theirs);
        theirs = NULL;
    }

    LOCK(&members->mutex);
    /* Having been written apart explains serials that are out of step. */
    const bool apart =
        seen->discarded && lineage_is_ahead(&seen->records->roster, &members->roster);
    const enum trust trust =
        apart ? TRUST_MARKS : lineage_trust(&members->roster.members[member], seen->records);
    members->roster.members[member].absent = true;
    members->members[member].facts = seen->facts;
    rejoin_receive_locked(members, member, seen->node, seen->records, trust, prepared);
    seen->node = NULL;
    if (seen->discarded && members->members[member].arrival.waiting)
        discard_locked(members, member, theirs);
    else
        records_free(theirs);
}

/* For -o degraded: leaves out of the count the nodes that were found but cannot be written to. */
static void go_on_with_the_usable_locked(struct members *members)
{
    struct roll *roll = &members->roll;

    MEMBER_FOREACH (member, &roll->seating)
        roll->members[member].absent = !members->members[member].arrival.waiting;
    roll->minority |= roll_margin(roll) < 0;
    MEMBER_FOREACH (member, &roll->seating)
        roll->members[member].uncounted = roll->minority && roll->members[member].absent;
}

static void end_discovery(struct members *members)
{
    if (members->discovery)
        discover_release(members->discovery);
    free(members->discovery);
    members->discovery = NULL;
}

int members_seat(struct members *members, const struct members_client *client, struct error *error)
{
    struct sighting *const *found = members->discovery->members;

    {
        LOCK(&members->mutex);
        call_roll_locked(members);
        const int code = check_majority_locked(members, error);
        if (code < 0)
            return code;
    }
    for (unsigned member = 0; member < MEMBER_LIMIT; member++) {
        if (found[member])
            found[member]->request =
                members->options.writable
                    ? contact_prepare(found[member]->node, found[member]->records)
                    : NULL;
    }
    for (unsigned member = 0; member < MEMBER_LIMIT; member++) {
        if (found[member])
            receive(members, member, found[member]);
    }
    end_discovery(members);

    LOCK(&members->mutex);
    members->client = *client;
    if (members->options.degraded)
        go_on_with_the_usable_locked(members);
    presence_announce_locked(members);
    return 0;
}

void members_announce_close(struct members *members)
{
    struct request *requests[MEMBER_LIMIT] = {NULL};
    const uint64_t time = clock_now() + SECOND / 4;

    {
        LOCK(&members->mutex);
        MEMBER_FOREACH (member, &members->roll.seating) {
            struct node *node = members->roll.members[member].node;

            requests[member] = node ? contact_lock(node, NODE_LOCK_FINISHING, 0) : NULL;
        }
    }
    for (unsigned member = 0; member < MEMBER_LIMIT; member++) {
        if (requests[member])
            (void)node_wait_until(requests[member], time);
        request_release(requests[member]);
    }
}

static void close_nodes(struct members *members)
{
    LOCK(&members->mutex);

    members->client = (struct members_client){0};
    for (unsigned member = 0; member < MEMBER_LIMIT; member++) {
        rejoin_dismiss_locked(members, member);
        if (members->roll.members[member].node)
            node_close(members->roll.members[member].node);
    }
    while (members->probes > 0)
        pthread_cond_wait(&members->probe_ended, &members->mutex);
}

void members_close(struct members *members)
{
    end_discovery(members);
    close_nodes(members);
    for (unsigned member = 0; member < MEMBER_LIMIT; member++) {
        node_free(members->roll.members[member].node);
        node_free(members->members[member].former);
    }
    roster_clear(&members->roster);
    pthread_cond_destroy(&members->probe_ended);
    pthread_mutex_destroy(&members->mutex);
    pthread_mutex_destroy(&members->save_mutex);
    free((char *)members->options.mount_point);
    free(members);
}
