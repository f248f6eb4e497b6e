#include "members/teardown.h"

#include "format/address.h"
#include "format/ledger.h"
#include "members/contact.h"
#include "members/discover.h"
#include "members/lineage.h"

/* The sighting that best knows who belongs. With no state left, it is the given node's manifest. */
static const struct sighting *find_newest(const struct discovery *discovery)
{
    const struct sighting *newest = sightings_first_node(discovery);

    for (size_t i = 0; i < discovery->count; i++) {
        const struct records *records = discovery->sightings[i].records;

        if (records && records->has_state &&
            (!newest->records->has_state || lineage_outranks(records, newest->records)))
            newest = &discovery->sightings[i];
    }
    return newest;
}

static const struct sighting *find_node(const struct discovery *discovery, size_t from,
                                        const uuid_t id)
{
    for (size_t i = from; i < discovery->count; i++) {
        const struct records *records = discovery->sightings[i].records;

        if (records && uuid_compare(records->node_id, id) == 0)
            return &discovery->sightings[i];
    }
    return NULL;
}

/* Refuses a removed node or a backup, since whoever clears one out does not mean the live store. */
static int check_given(const struct discovery *discovery, const struct sighting *newest,
                       struct error *error)
{
    const struct sighting *given = &discovery->sightings[0];
    const struct roster *roster = &newest->records->roster;
    const unsigned member = roster_find_member(roster, given->records->node_id);
    const struct sighting *twin = find_node(discovery, 1, given->records->node_id);

    if (member == MEMBER_LIMIT)
        error_set(error, 0, "%s was removed from a store that lives on at %s", given->path,
                  newest->path);
    else if (twin && strcmp(given->path, roster->members[member].path) != 0)
        error_set(error, 0, "%s is a copy of the node at %s", given->path, twin->path);
    else
        return 0;
    text_append(error->text, sizeof error->text,
                "; to free only this directory, delete '" NODE_MANIFEST "', '" NODE_STATE
                "', '" NODE_LOCK "' and '" NODE_SUBFILES "' in it");
    return -ESTALE;
}

/* With two stores of one id in reach, there is no telling which nodes are meant to stay. */
static int check_for_clones(const struct discovery *discovery, struct error *error)
{
    SIGHTING_FOREACH (one, discovery, 0) {
        SIGHTING_FOREACH (other, discovery, one - discovery->sightings + 1) {
            const struct records *a = one->records;
            const struct records *b = other->records;

            if (a && b &&
                (uuid_compare(a->node_id, b->node_id) == 0 ||
                 (lineage_is_ahead(&a->roster, &b->roster) &&
                  lineage_is_ahead(&b->roster, &a->roster))))
                return error_set(error, -ESTALE,
                                 "%s and %s belong to two copies of the store; move or unmount "
                                 "the nodes that are to stay, and try again",
                                 one->path, other->path);
        }
    }
    return 0;
}

/* Whether other nodes were found, which remember the given one as newer, or at another path. */
static bool may_be_backup(const struct discovery *discovery, const struct roster *roster)
{
    const struct sighting *given = &discovery->sightings[0];
    const struct member_record *record =
        &roster->members[roster_find_member(roster, given->records->node_id)];
    const struct sighting *home = sightings_find_path(discovery, record->path);
    const bool at_home = home == given || (home && home->failure == -EEXIST &&
                                           contact_is_same_directory(&home->facts, &given->facts));
    bool others = false;

    SIGHTING_FOREACH (seen, discovery, 1)
        others |= seen->records != NULL;
    return others && (!at_home || lineage_trust(record, given->records) == TRUST_NONE);
}

static void describe_file(struct teardown *teardown, const struct sighting *newest)
{
    struct records *records = NULL;
    struct error ignored;

    if (contact_take_records(contact_ask_for_records(newest->node, false), &records, true,
                             &ignored) == 0 &&
        records->has_state) {
        text_format(teardown->name, sizeof teardown->name, "%s", records->ledger->name);
        teardown->size = records->ledger->size;
        RUN_FOREACH (run, &records->ledger->map)
            teardown->written_bytes += (run->end - run->start) * run->value * BLOCK_BYTES;
    }
    records_free(records);
}

static struct teardown_node *add(struct teardown *teardown, unsigned seat, const char *path)
{
    struct teardown_node *entry = &teardown->nodes[teardown->count++];

    *entry = (struct teardown_node){.seat = seat, .path = memory_copy_text(path)};
    return entry;
}

/* `member` is MEMBER_LIMIT for the nodes that the roster does not know. */
static void add_found(struct teardown *teardown, const struct roster *roster, unsigned member)
{
    const unsigned seat = member < MEMBER_LIMIT ? seating_seat_of(&roster->seating, member) : 0;

    for (size_t i = 0; i < teardown->discovery->count; i++) {
        const struct sighting *seen = &teardown->discovery->sightings[i];

        if (!seen->records || roster_find_member(roster, seen->records->node_id) != member)
            continue;
        struct teardown_node *entry = add(teardown, seat, seen->path);
        entry->node = seen->node;
        memcpy(entry->source, seen->facts.source, sizeof entry->source);
    }
}

static void list_nodes(struct teardown *teardown, const struct roster *roster)
{
    const struct discovery *discovery = teardown->discovery;
    unsigned members = 0;
    unsigned unreachable = 0;
    unsigned local_and_away = 0; /* in a store that spans hosts, they may be another host's */
    bool spans_hosts = false;

    teardown->nodes = memory_new(discovery->count + MEMBER_LIMIT, sizeof *teardown->nodes);
    for (unsigned member = 0; member < MEMBER_LIMIT; member++) {
        const struct member_record *record = &roster->members[member];

        if (!record->path)
            continue;
        members++;
        spans_hosts |= address_is_remote(record->path);
        add_found(teardown, roster, member);
        if (find_node(discovery, 0, record->id))
            continue;
        const struct sighting *seen = sightings_find_path(discovery, record->path);
        struct teardown_node *entry =
            add(teardown, seating_seat_of(&roster->seating, member), record->path);
        entry->failure = seen && seen->failure ? seen->failure : -ENOENT;
        text_format(entry->cause, sizeof entry->cause, "%s",
                    seen && seen->failure ? seen->cause : "another node is at its path");
        unreachable += entry->failure == -EHOSTUNREACH;
        local_and_away += !address_is_remote(record->path);
    }
    add_found(teardown, roster, MEMBER_LIMIT);
    teardown->may_be_mounted = 2 * (unreachable + (spans_hosts ? local_and_away : 0)) >= members;
}

int teardown_open(struct teardown *teardown, const struct node_host *host, struct log *log,
                  const char *path, struct error *error)
{
    struct discovery *discovery = memory_new(1, sizeof *discovery);

    *teardown = (struct teardown){.host = *host, .options.writable = true, .discovery = discovery};
    teardown->host.pool = pool_new();
    *discovery = (struct discovery){
        .host = &teardown->host, .log = log, .options = &teardown->options, .exhaustive = true};

    int code = discover_nodes(discovery, &path, 1, error);
    if (code == 0)
        code = discover_check_permissions(discovery, error);
    if (code < 0)
        return code;
    /* It may have failed since it named the others. */
    if (!discovery->sightings[0].records)
        return error_set(error, discovery->sightings[0].failure, "cannot use %s: %s",
                         discovery->sightings[0].path, discovery->sightings[0].cause);

    const struct sighting *newest = find_newest(discovery);
    uuid_copy(teardown->store_id, newest->records->roster.store_id);
    describe_file(teardown, newest);
    list_nodes(teardown, &newest->records->roster);
    code = check_given(discovery, newest, error);
    if (code < 0)
        return code;
    teardown->may_be_backup = may_be_backup(discovery, &newest->records->roster);
    return check_for_clones(discovery, error);
}

static void wipe(struct teardown_node *entry)
{
    AUTO_REQUEST struct request *wiping = node_send(entry->node, request_new(REQUEST_WIPE, 0));
    const struct answer *answer = node_wait(wiping);

    if (answer->code < 0) {
        entry->failure = answer->code;
        text_format(entry->cause, sizeof entry->cause, "%s", answer_describe(answer));
        return;
    }
    AUTO_REQUEST struct request *looking = node_send(entry->node, request_new(REQUEST_INSPECT, 0));
    answer = node_wait(looking);
    if (answer->code == 0)
        text_format(entry->leftover, sizeof entry->leftover, "%s",
                    *answer->contents->own ? answer->contents->own : answer->contents->foreign);
}

static bool is_given(const struct teardown *teardown, const struct teardown_node *entry)
{
    return entry->node == teardown->discovery->sightings[0].node;
}

static void wipe_unless_given(void *context, unsigned index)
{
    struct teardown *teardown = context;
    struct teardown_node *entry = &teardown->nodes[index];

    if (entry->node && !is_given(teardown, entry))
        wipe(entry);
}

unsigned teardown_wipe(struct teardown *teardown)
{
    unsigned failures = 0;

    pool_run(teardown->host.pool, teardown->count, wipe_unless_given, teardown);
    for (unsigned i = 0; i < teardown->count; i++) {
        struct teardown_node *entry = &teardown->nodes[i];

        if (is_given(teardown, entry))
            wipe(entry);
        failures += entry->node && entry->failure < 0;
    }
    return failures;
}

void teardown_close(struct teardown *teardown)
{
    for (unsigned i = 0; i < teardown->count; i++)
        free(teardown->nodes[i].path);
    free(teardown->nodes);
    discover_release(teardown->discovery);
    free(teardown->discovery);
    pool_free(teardown->host.pool);
}
