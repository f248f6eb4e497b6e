#include "store/io.h"

#include "store/loss.h"
#include "store/read_ahead.h"
#include "store/standing.h"

/* When this many copies in a row cannot be written, the fault is the node's. */
#define FAILING_COPIES_MAX 16

/* A read counts as slow at this multiple of the usual time, kept within these bounds. */
#define PATIENCE_FACTOR 8
#define PATIENCE_MIN (250 * MILLISECOND)
#define PATIENCE_MAX SECOND
/* A long read gets the most, since its link may be full, and a second read would add to that. */
#define LONG_READ_BLOCKS 16

struct node *io_hold_node(struct store *store, unsigned member)
{
    LOCK(&store->mutex);
    struct node *node = store->roll.members[member].node;

    return node ? node_hold(node) : NULL;
}

struct request *io_send(struct store *store, unsigned member, struct request *request)
{
    struct node *node = io_hold_node(store, member);

    if (node)
        node_send(node, request);
    node_release(node);
    return request;
}

const struct answer *io_wait_until(struct store *store, unsigned member, struct request *request,
                                   uint64_t time)
{
    static const struct answer unsent = {.code = -ECANCELED};
    const struct answer *answer = request->node ? node_wait_until(request, time) : &unsent;

    if (!answer)
        return NULL;
    if (answer->code == -ETIMEDOUT)
        (void)members_check(store->members, member);
    if (answer->loss)
        io_book_loss(store, member, request->extent, answer->loss);
    /* `needs_sync` is set only after the answer, or a sync could clear it before the change. */
    if (answer->loss || request->kind == REQUEST_WRITE || request->kind == REQUEST_DECODE ||
        request->kind == REQUEST_REMOVE) {
        if (request->kind == REQUEST_REMOVE)
            read_ahead_forget(store->ahead, 0, EXTENT_LIMIT);
        else
            read_ahead_forget(store->ahead, request->extent, request->extent + 1);

        LOCK(&store->mutex);
        store->shares[member].needs_sync = true;
        if (request->flags & REQUEST_DURABLY && answer->code == 0 && !answer->loss)
            standing_restore_delivered(store, member, store_whole_extent(store, request->extent));
    }
    return answer;
}

uint64_t io_patience(const struct store *store, struct span span)
{
    const uint64_t usual = atomic_load_explicit(&store->read_time, memory_order_relaxed);

    if (span.count >= LONG_READ_BLOCKS)
        return PATIENCE_MAX;
    return MIN(MAX(PATIENCE_FACTOR * usual, PATIENCE_MIN), PATIENCE_MAX);
}

bool io_is_slow(struct store *store, unsigned member)
{
    LOCK(&store->mutex);
    struct node *node = store->roll.members[member].node;

    return node && node_is_slow(node);
}

void store_hurry(struct store *store)
{
    members_hurry(store->members);
    if (store->host.watchdog)
        watchdog_hurry(store->host.watchdog);
}

static bool is_news(struct store *store, unsigned member, uint32_t extent, uint64_t loss)
{
    struct runmap *booked = &store->shares[member].losses;
    LOCK(&store->mutex);

    return runmap_get(booked, extent) < loss &&
           runmap_set(booked, extent, extent + UINT64_C(1), loss);
}

void io_book_loss(struct store *store, unsigned member, uint32_t extent, uint64_t loss)
{
    if (is_news(store, member, extent, loss))
        io_book_failure(store, member, extent, loss_error(loss));
}

void io_book_failure(struct store *store, unsigned member, uint32_t extent, int code)
{
    const struct blocks whole = store_whole_extent(store, extent);

    io_blame_copy(store, member, extent, code, "syncing");
    read_ahead_forget(store->ahead, extent, extent + 1);

    LOCK(&store->mutex);
    if (unsynced_meets(&store->shares[member].delivered, whole))
        store->sync_failure = code;
    loss_book_unsynced(store, member, extent);
    /* Linux reports the error only once, so it may belong to a repair that seemed to succeed. */
    if (runmap_get(&store->ledger.map, extent))
        standing_fall_behind(store, member, whole, STANDING_UNCHECKED);
}

static bool has_too_many_failures(struct store *store, unsigned member, uint32_t extent)
{
    LOCK(&store->mutex);

    runmap_add(&store->shares[member].failing, extent);
    return runmap_key_count(&store->shares[member].failing) >= FAILING_COPIES_MAX;
}

void io_blame_copy(struct store *store, unsigned member, uint32_t extent, int code,
                   const char *doing)
{
    const bool innocent = error_is_full(code) || error_is_passing(code);

    if (code == 0 || code == -ECANCELED || !members_check(store->members, member))
        return;
    if (!innocent &&
        (code == -EROFS || code == -ETIMEDOUT || has_too_many_failures(store, member, extent))) {
        (void)members_blame(store->members, member, code, doing);
        return;
    }
    LOCK(&store->mutex);
    /* Saving the count also shows whether the node can write at all. */
    if (!innocent) {
        store->ledger.accounts[member].write_errors++;
        members_want_save(store->members);
    }
    log_write_once(store->log, LOG_WARNING, "%s: %s its copy of extent %" PRIu32 ": %s",
                   store->roll.members[member].name, doing, extent, error_describe(code));
}

void io_note_read_error(struct store *store, unsigned member, uint32_t extent, int code)
{
    LOCK(&store->mutex);

    if (!seating_has_member(&store->roll.seating, member))
        return;
    store->ledger.accounts[member].read_errors += !error_is_hosts(code);
    store->unsaved = true;
    log_write_once(store->log, LOG_WARNING, "%s: reading its copy of extent %" PRIu32 ": %s",
                   store->roll.members[member].name, extent, error_describe(code));
}

int io_read_marks(struct store *store, unsigned member, uint32_t extent, struct span span,
                  uint64_t *marks)
{
    AUTO_REQUEST struct request *request =
        io_send(store, member, request_for_copy(REQUEST_MEASURE, REQUEST_MARKS_ONLY, extent, span));
    const struct answer *answer = io_wait(store, member, request);

    for (unsigned i = 0; i < span.count; i++)
        marks[i] = answer->code == 0 ? answer->marks[i] : MARK_UNREADABLE;
    return answer->code;
}

bool io_verify_a_current_copy(struct store *store, struct copies *copies)
{
    {
        LOCK(&store->mutex);
        copies_refresh_locked(store, copies);
    }
    HOLDER_FOREACH (holder, copies) {
        if (holder->role != ROLE_CURRENT || copies->torn || copies->unreadable)
            continue;
        AUTO_REQUEST struct request *request =
            io_send(store, holder->member,
                    request_for_copy(REQUEST_VERIFY, 0, copies->extent, (struct span){0}));
        return io_wait(store, holder->member, request)->code == 0;
    }
    return false;
}

struct request *io_start_removal(struct store *store, unsigned member, const struct runmap *extents,
                                 unsigned flags)
{
    struct request *request = request_new(REQUEST_REMOVE, flags);

    runmap_copy(&request->extents, extents);
    return io_send(store, member, request);
}

int io_end_removal(struct store *store, unsigned member, struct request *request)
{
    const struct answer *answer = io_wait(store, member, request);
    const int code = answer->code;

    KEY_FOREACH (extent, &answer->extents, 0, EXTENT_LIMIT)
        io_blame_copy(store, member, (uint32_t)extent, -(int)runmap_get(&answer->extents, extent),
                      "deleting");
    request_release(request);

    LOCK(&store->mutex);
    store->ledger.accounts[member].untidy |= code < 0;
    store->upheavals += code < 0;
    return code;
}

int io_remove(struct store *store, unsigned member, uint32_t extent, unsigned flags)
{
    RUNMAP(extents);

    runmap_add(&extents, extent);
    return io_end_removal(store, member, io_start_removal(store, member, &extents, flags));
}
