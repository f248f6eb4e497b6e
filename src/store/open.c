/* Opening and closing a store. */
#include "store/membership.h"
#include "store/read_ahead.h"
#include "store/recover.h"
#include "store/sync.h"
#include "store/tail.h"

static struct store *new_store(const struct store_host *host, const struct store_options *options)
{
    struct store *store = memory_new(1, sizeof *store);

    store->host = host->nodes;
    store->host.pool = host->threadless ? NULL : pool_new();
    store->host.watchdog = host->threadless ? NULL : watchdog_new(store->host.pool);
    store->options = *options;
    store->options.mount_point = NULL;
    store->log = log_new(host->log, host->log_context);
    pthread_mutex_init(&store->sync_mutex, NULL);
    /* Every request takes it several times, and none for long, so it is worth spinning for. */
    store->mutex = (pthread_mutex_t)PTHREAD_ADAPTIVE_MUTEX_INITIALIZER_NP;
    gate_init(&store->gate);
    extent_locks_init(&store->extent_locks);
    store->ahead = read_ahead_new();
    return store;
}

static void free_store(struct store *store)
{
    if (store->members)
        members_close(store->members);
    watchdog_free(store->host.watchdog);
    pool_free(store->host.pool);
    log_free(store->log);
    read_ahead_free(store->ahead);
    for (unsigned member = 0; member < MEMBER_LIMIT; member++)
        membership_clear_share(&store->shares[member]);
    ledger_clear(&store->ledger);
    unsynced_clear(&store->fresh);
    unsynced_clear(&store->recent);
    unsynced_clear(&store->missed);
    runmap_clear(&store->stranded);
    runmap_clear(&store->recheck);
    runmap_clear(&store->touched);
    runmap_clear(&store->unused);
    extent_locks_destroy(&store->extent_locks);
    gate_destroy(&store->gate);
    pthread_mutex_destroy(&store->mutex);
    pthread_mutex_destroy(&store->sync_mutex);
    free(store);
}

static int find_members(struct store *store, const struct store_options *options,
                        const char *const *paths, unsigned count, struct error *error)
{
    const struct members_options wishes = {
        .writable = options->access == STORE_READ_WRITE,
        .unlocked = options->access == STORE_INSPECT,
        .degraded = options->degraded,
        .discard = options->discard,
        .mount_point = options->mount_point,
    };
    const struct members_client client = membership_client(store);
    AUTO_FREE struct members_findings *findings = memory_new(1, sizeof *findings);
    int code = members_open(&store->members, &store->host, store->log, &wishes, paths, count,
                            findings, error);

    if (code < 0)
        return code;
    uuid_copy(store->id, findings->store_id);
    store->geometry = trailer_geometry(store->id, findings->extent_size);
    store->roll = findings->roll;
    store->ledger = findings->ledger;
    store->size = store->syncing_size = store->ledger.size;
    recover_take_stock(store, findings->format);
    code = members_seat(store->members, &client, error);
    if (code == 0)
        membership_admit(store);
    return code;
}

static int start_writing(struct store *store, struct error *error)
{
    const bool crashed = store->ledger.in_flight.count > 0;
    int code = members_establish(store->members);

    /* A mount on another host may be alive, and can go on with any half that this one lacks. */
    if (code == 0 && store->roll.leased && !store->options.degraded &&
        roll_margin(&store->roll) <= 0)
        return error_set(error, -ENODEV,
                         "a node was lost while mounting, so there is no majority; try again");
    /* Recovery deletes and zeroes by this state, so it is a change like any other. */
    if (code == 0 && crashed)
        code = members_save_for_change(store->members);
    if (code < 0)
        return error_set(error, code, "%s; mount with -o ro to read the store",
                         code == -EROFS ? "under half of the nodes can be written to"
                                        : "there is no room on a node to save the store's state");

    const uint64_t recovered = recover_all(store, REPAIR_SAVE_LATER);
    tail_tidy(store);
    if (crashed)
        log_write(store->log, LOG_NOTICE,
                  "recovered from an unclean stop: checked %" PRIu64 " extent%s in flight",
                  recovered, text_plural(recovered));
    /* Without this checkpoint, another crash could undo the recovery after its result was read. */
    code = crashed ? sync_checkpoint(store, true) : members_save(store->members);
    return code < 0 ? error_system(error, code, "cannot sync what was recovered") : 0;
}

int store_open(struct store **result, const struct store_host *host,
               const struct store_options *options, const char *const *paths, unsigned count,
               struct error *error)
{
    struct store *store = new_store(host, options);
    int code = find_members(store, options, paths, count, error);

    if (code == 0 && store_is_writable(store))
        code = start_writing(store, error);
    if (code < 0)
        free_store(store);
    *result = code < 0 ? NULL : store;
    return code;
}

void store_announce_close(struct store *store)
{
    members_announce_close(store->members);
}

/*
 * The last saves are made even if the checkpoint fails. They tell the next mount exactly what the
 * absent nodes have missed, so that it need not doubt all that is in flight.
 */
static int stop_writing(struct store *store)
{
    {
        LOCK(&store->mutex);
        store->closing = true;
    }
    int code = sync_checkpoint(store, true);

    /* Two saves leave both slots of the state alike, so that either can be lost. */
    for (unsigned i = 0; i < 2; i++) {
        members_want_save(store->members);
        const int saved = members_save(store->members);
        code = code < 0 ? code : saved;
    }
    return code == 0 && store->losses > store->losses_told ? -EIO : code;
}

int store_close(struct store *store)
{
    const int code = store_is_writable(store) ? stop_writing(store) : 0;

    free_store(store);
    return code;
}
