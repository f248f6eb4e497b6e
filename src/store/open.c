/* Opening and closing a store. */
#include "store/discover.h"
#include "store/members.h"
#include "store/recover.h"
#include "store/rejoin.h"
#include "store/save.h"
#include "store/standing.h"
#include "store/sync.h"
#include "store/tail.h"
#include "store/tidy.h"

static struct store *new_store(const struct store_host *host, const struct store_options *options)
{
    struct store *store = memory_new(1, sizeof *store);
    pthread_rwlockattr_t owners_first;

    store->host = *host;
    store->options = *options;
    if (options->mount_point)
        store->options.mount_point = memory_copy_text(options->mount_point);
    store->crew = crew_new(options->threads);
    store->journal.host = &store->host;
    pthread_mutex_init(&store->journal.mutex, NULL);
    pthread_mutex_init(&store->probe_mutex, NULL);
    pthread_mutex_init(&store->sync_mutex, NULL);
    pthread_mutex_init(&store->save_mutex, NULL);
    pthread_mutex_init(&store->mutex, NULL);
    pthread_rwlockattr_init(&owners_first);
    pthread_rwlockattr_setkind_np(&owners_first, PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP);
    pthread_rwlock_init(&store->gate, &owners_first);
    pthread_rwlockattr_destroy(&owners_first);
    extent_locks_init(&store->extent_locks);
    return store;
}

static void free_store(struct store *store)
{
    crew_free(store->crew);
    journal_flush(&store->journal);
    for (unsigned member = 0; member < MEMBER_LIMIT; member++)
        members_free(&store->members[member]);
    state_clear(&store->state);
    unsynced_clear(&store->fresh);
    unsynced_clear(&store->recent);
    runmap_clear(&store->stranded);
    runmap_clear(&store->recheck);
    runmap_clear(&store->touched);
    extent_locks_destroy(&store->extent_locks);
    pthread_rwlock_destroy(&store->gate);
    pthread_mutex_destroy(&store->mutex);
    pthread_mutex_destroy(&store->save_mutex);
    pthread_mutex_destroy(&store->sync_mutex);
    pthread_mutex_destroy(&store->probe_mutex);
    pthread_mutex_destroy(&store->journal.mutex);
    free((char *)store->options.mount_point);
    free(store);
}

/* Discovery keeps no maps, so this reads a sighted node's state again, whole. */
static int read_again(const struct sighting *sighting, struct state *state, struct error *error)
{
    struct records *records = NULL;
    int code = records_read(sighting->node, &records, error);

    if (code == 0 &&
        (!records->has_state || version_is_newer(sighting->records->version, records->version)))
        code = error_set(error, -EIO, "its state changed while it was being read");
    if (code == 0) {
        *state = records->state;
        memset(&records->state, 0, sizeof records->state);
    }
    records_free(records);
    return code < 0 ? error_wrap(error, code, "cannot use %s", sighting->path) : 0;
}

static void seat_members(struct store *store, const struct discovery *discovery)
{
    LOCK(&store->mutex);

    MEMBER_FOREACH (member, &store->state) {
        if (discovery->members[member]) {
            members_attach_locked(store, member, node_hold(discovery->members[member]->node));
            members_admit_locked(store, member);
            continue;
        }
        const struct sighting *seen =
            discover_find_path(discovery, store->state.members[member].path);
        const char *cause = seen && seen->failure ? seen->cause : "another node is at its path";
        if (!members_is_needed_locked(store, member))
            text_format(store->members[member].cause, sizeof store->members[member].cause, "%s",
                        cause);
        members_drop_locked(store, member, -ENOENT, cause);
    }
    for (size_t i = 0; i < discovery->count; i++) {
        const struct sighting *seen = &discovery->sightings[i];
        bool reported = false;

        MEMBER_FOREACH (member, &store->state)
            reported |= strcmp(store->state.members[member].path, seen->path) == 0;
        if (seen->given && seen->failure && !reported)
            journal_write(&store->journal, LOG_WARNING, "ignoring %s: %s", seen->path, seen->cause);
    }
}

/* A node whose state is damaged may have been the only witness of the newest one. */
static const struct sighting *find_forgetful_witness(const struct discovery *discovery)
{
    for (unsigned member = 0; member < MEMBER_LIMIT; member++) {
        const struct sighting *seen = discovery->members[member];
        if (seen && !seen->discarded && !seen->records->has_state &&
            seen->records->version.generation > discovery->decider->records->version.generation + 1)
            return seen;
    }
    return NULL;
}

static int check_majority(struct store *store, const struct discovery *discovery,
                          struct error *error)
{
    const struct layout *layout = &store->state.layout;
    const struct sighting *witness = find_forgetful_witness(discovery);
    char absent[1024] = "";
    unsigned missing = 0;
    LOCK(&store->mutex);

    MEMBER_FOREACH (member, &store->state) {
        if (!store->state.members[member].absent || !members_is_needed_locked(store, member))
            continue;
        missing += state_is_seated(&store->state, member);
        text_append(absent, sizeof absent, "%s%s", absent[0] ? ", " : "",
                    members_name(store, member).text);
    }
    store->minority = members_margin_locked(store) <= 0 || witness;
    if (!store->minority && missing < layout->replicas)
        return 0;

    if (witness)
        error_set(error, 0, "%s had the newest state, which is damaged, so the bytes may be old",
                  witness->path);
    else
        error_set(error, 0, "%u of %u nodes are missing, so %s: %s", missing,
                  seat_count(layout->seats),
                  store->minority ? "there is no majority and the bytes may be old"
                                  : "some bytes may have no copy left, or may be old",
                  absent);
    if (store_is_writable(store) && !store->options.degraded) {
        text_append(error->text, sizeof error->text,
                    "; bring nodes back, or mount with -o ro to read what is here, or with -o "
                    "degraded to write to it");
        return -ENODEV;
    }
    journal_write(&store->journal, LOG_WARNING, "%s", error->text);
    MEMBER_FOREACH (member, &store->state)
        store->members[member].excused = store->minority && store->state.members[member].absent;
    return 0;
}

/*
 * A discarded node keeps the copies that nothing could replace, unless its side changed them. The
 * marks that its side made for one of ours are the list of those.
 */
static enum trust discard(struct store *store, unsigned member, const struct sighting *sighting)
{
    AUTO_FREE struct state *theirs = memory_new(1, sizeof *theirs);
    struct error ignored;
    bool listed = false;

    journal_write(&store->journal, LOG_WARNING, "%s is discarded%s",
                  members_name(store, member).text,
                  store_is_writable(store) ? ", and is resynced whole" : "");
    if (!sighting->records->has_state || read_again(sighting, theirs, &ignored) < 0)
        return TRUST_NONE;

    LOCK(&store->mutex);
    RUNMAP(changed);
    runmap_copy(&changed, &theirs->in_flight);
    runmap_scale(&changed, store->geometry.extent_blocks);
    runmap_unite(&changed, &theirs->torn);
    MEMBER_FOREACH (other, theirs) {
        unsigned ours = state_find_member(&store->state, theirs->members[other].id);

        listed |= ours < MEMBER_LIMIT && theirs->members[other].absent &&
                  store->state.members[ours].confirmed > theirs->members[other].announced;
        RUN_FOREACH (run, &theirs->members[other].standing) {
            if (run->value & STANDING_OUTDATED)
                runmap_set(&changed, run->start, run->end, 1);
        }
    }
    standing_keep_allocated(store, &changed);
    RUN_FOREACH (run, &changed)
        (void)standing_lower(store, member, (struct blocks){run->start, run->end}, STANDING_MISSED);
    listed |= !lineage_is_ahead(theirs, &store->state);
    state_clear(theirs);
    return listed ? TRUST_UNKNOWN : TRUST_NONE;
}

/* Nodes that cannot be believed stay absent until the others have the marks that say so. */
static void vouch_for_members(struct store *store, const struct discovery *discovery)
{
    enum trust trust[MEMBER_LIMIT] = {TRUST_MARKS};
    bool usable[MEMBER_LIMIT] = {false};
    bool doubts = false;

    MEMBER_FOREACH (member, &store->state) {
        const struct sighting *seen = discovery->members[member];
        if (!seen)
            continue;
        /* Having been written apart explains stamps that are out of step. */
        if (!seen->discarded || !lineage_is_ahead(&seen->records->state, &store->state))
            trust[member] = lineage_trust(&store->state.members[member], seen->records);
        usable[member] = rejoin_prepare(store, member, seen->records, &trust[member]) == 0;
        if (seen->discarded) {
            enum trust left = discard(store, member, seen);
            trust[member] = MAX(trust[member], left);
        }
        if (trust[member] != TRUST_MARKS) {
            LOCK(&store->mutex);
            store->state.members[member].absent = store->state.members[member].untidy = true;
            doubts = true;
        }
    }
    MEMBER_FOREACH (member, &store->state) {
        if (trust[member] != TRUST_MARKS)
            rejoin_distrust(store, member, trust[member]);
    }
    if (doubts)
        (void)save_state(store);

    LOCK(&store->mutex);
    MEMBER_FOREACH (member, &store->state) {
        if (usable[member] && trust[member] != TRUST_MARKS)
            members_admit_locked(store, member);
    }
    /* Some that were found may have turned out not to take writes. */
    store->minority |= store->options.degraded && members_margin_locked(store) < 0;
    MEMBER_FOREACH (member, &store->state)
        store->members[member].excused =
            store->minority && store->state.members[member].absent &&
            (store->options.degraded || store->members[member].excused);
    copies_recount_locked(store);
}

static int start_writing(struct store *store, struct error *error)
{
    bool crashed = store->state.in_flight.count > 0;
    int code = 0;

    /* One save to spread the generation that was found, and two to outrank any that was not. */
    for (unsigned i = 0; i < 3 && code == 0; i++)
        code = save_state_now(store);
    /* Recovery deletes and zeroes by this state, so it is a change like any other. */
    if (code == 0 && crashed)
        code = save_for_change(store);
    if (code < 0)
        return error_set(error, code, "%s; mount with -o ro to read the store",
                         code == -EROFS ? "under half of the nodes can be written to"
                                        : "there is no room on a node to save the store's state");

    (void)tidy_all(store, TIDY_QUICKLY);
    uint64_t recovered = recover_all(store, REPAIR_SAVE_LATER);
    tail_tidy(store);
    if (crashed)
        journal_write(&store->journal, LOG_NOTICE,
                      "recovered from an unclean stop: checked %" PRIu64 " extent%s in flight",
                      recovered, text_plural(recovered));
    /* What has been read must not change at the next crash. */
    code = crashed ? sync_checkpoint(store, true) : save_state(store);
    return code < 0 ? error_system(error, code, "cannot sync what was recovered") : 0;
}

int store_open(struct store **result, const struct store_host *host,
               const struct store_options *options, const char *const *paths, unsigned count,
               struct error *error)
{
    struct store *store = new_store(host, options);
    struct discovery discovery = {.host = host, .options = options};
    int code = discover_store(&discovery, paths, count, error);

    if (code == 0)
        code = read_again(discovery.decider, &store->state, error);
    if (code == 0) {
        store->version = discovery.newest;
        store->geometry = trailer_geometry(store->state.store_id, store->state.extent_size);
        store->size = store->syncing_size = store->state.size;
        recover_take_stock(store);
        seat_members(store, &discovery);
        members_share_descriptors(store);
        code = check_majority(store, &discovery, error);
    }
    if (code == 0)
        vouch_for_members(store, &discovery);
    discover_release(&discovery);
    if (code == 0 && store_is_writable(store))
        code = start_writing(store, error);
    if (code < 0)
        free_store(store);
    *result = code < 0 ? NULL : store;
    return code;
}

void store_announce_close(struct store *store)
{
    LOCK(&store->mutex);

    MEMBER_FOREACH (member, &store->state) {
        const struct node *node = store->members[member].node;
        if (node)
            (void)node->ops->lock(node->directory, NODE_LOCK_FINISHING, 0);
    }
}

int store_close(struct store *store)
{
    int code = 0;

    if (store_is_writable(store)) {
        code = sync_checkpoint(store, true);
        /* Both slots end up alike, so either may rot. */
        for (unsigned i = 0; i < 2 && code == 0; i++)
            code = save_state_now(store);
        if (code == 0 && store->losses > store->losses_told)
            code = -EIO;
    }
    free_store(store);
    return code;
}
