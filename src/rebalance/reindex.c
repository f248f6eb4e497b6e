#include "rebalance/reindex.h"

/*
 * Each copy that goes waits for a read of another node's copy. A node that has lost its seat gives
 * up all that it has, so its sweep keeps this many reads going.
 */
#define LEAVER_THREADS 4

struct sweep {
    struct store *store;
    unsigned member;
    unsigned flags; /* for store_retire_copy() */
    unsigned threads;
    bool adopted; /* a stray has become a copy, which no list has shown yet */
    uint64_t upheavals;

    pthread_mutex_t mutex; /* guards the rest, and a list's `next` */
    int code;              /* the first error; one file that gives it does not hold up the others */
    bool unfinished;
    bool stopped;
    uint64_t last_blocks;
};

/* For each extent, how many of a node's files are to be retired. */
struct list {
    struct sweep *sweep;
    const struct runmap *extents;
    unsigned flags;
    uint64_t next;
};

static void note(struct sweep *sweep, int code, uint64_t last_blocks)
{
    LOCK(&sweep->mutex);

    sweep->last_blocks += last_blocks;
    sweep->unfinished |= code < 0;
    sweep->stopped |= code == -ECANCELED || code == -ETIMEDOUT || code == -EROFS;
    if (sweep->code == 0 && code != -EAGAIN)
        sweep->code = code;
}

static bool take_extent(struct list *list, uint32_t *extent)
{
    LOCK(&list->sweep->mutex);
    const uint64_t found = runmap_next(list->extents, list->next);

    if (list->sweep->stopped || found >= EXTENT_LIMIT)
        return false;
    *extent = (uint32_t)found;
    list->next = found + 1;
    return true;
}

static void retire_some(void *context, unsigned index)
{
    struct list *list = context;
    struct sweep *sweep = list->sweep;

    (void)index;
    for (uint32_t extent = 0; take_extent(list, &extent);) {
        uint64_t last_blocks = 0;
        int code = 0;

        for (uint64_t left = runmap_get(list->extents, extent); left > 0 && code == 0; left--)
            code =
                store_retire_copy(sweep->store, sweep->member, extent, list->flags, &last_blocks);
        note(sweep, code, last_blocks);
    }
}

/* Asks the node for a list, and retires what is on it. Returns whether to go on. */
static bool retire_listed(struct sweep *sweep, enum request_kind kind, unsigned flags)
{
    AUTO_REQUEST struct request *request =
        store_send(sweep->store, sweep->member, request_new(kind, 0));
    const struct answer *answer = store_wait(sweep->store, sweep->member, request);
    struct list list = {.sweep = sweep, .extents = &answer->extents, .flags = sweep->flags | flags};

    sweep->adopted |= (answer->flags & ANSWER_CREATED) != 0;
    note(sweep, answer->code, 0);
    pool_run(store_node_host(sweep->store)->pool, sweep->threads, retire_some, &list);
    return !sweep->stopped;
}

static void report(const struct sweep *sweep)
{
    struct store *store = sweep->store;
    struct members *members = store_members(store);

    if (sweep->code == -ECANCELED || (sweep->code < 0 && !members_check(members, sweep->member)) ||
        (sweep->code == -EROFS &&
         members_blame(members, sweep->member, sweep->code, "re-indexing")))
        return;
    if (sweep->code < 0)
        log_write_once(store_log(store), LOG_WARNING,
                       "%s is not re-indexed yet, which will be tried again: %s",
                       store_name_member(store, sweep->member).text, error_describe(sweep->code));
    if (sweep->last_blocks > 0)
        log_write_once(store_log(store), LOG_WARNING,
                       "%s keeps copies that it no longer holds, since they may be the last "
                       "good ones of %s",
                       store_name_member(store, sweep->member).text,
                       text_size(sweep->last_blocks * BLOCK_BYTES).text);
}

static void sweep_member(void *sweeps, unsigned index)
{
    struct sweep *sweep = (struct sweep *)sweeps + index;

    /* Dropping comes first, since on a full disk even a new name may need the room. */
    if (retire_listed(sweep, REQUEST_LIST, 0) &&
        retire_listed(sweep, REQUEST_RENAME, RETIRE_STRAY) && sweep->adopted)
        (void)retire_listed(sweep, REQUEST_LIST, 0);
    report(sweep);
    if (!sweep->unfinished)
        store_note_tidy(sweep->store, sweep->member, sweep->upheavals);
}

bool reindex_all(struct store *store, enum reindex_mode mode)
{
    struct sweep sweeps[MEMBER_LIMIT];
    struct store_view view;
    unsigned count = 0;

    /* No old copy goes, and none is renamed, before a commit has its quorum. */
    store_look(store, &view);
    if (view.seating.phase == PHASE_COMMITTED)
        return false;
    MEMBER_FOREACH (member, &view.seating) {
        const bool seated = seating_is_seated(&view.seating, member);
        const bool anyhow = mode == REINDEX_ACCEPT_LOSS && !seated;

        if (view.untidy[member] && view.present[member])
            sweeps[count++] = (struct sweep){
                .store = store,
                .member = member,
                .flags =
                    (mode == REINDEX_QUICKLY ? RETIRE_UNREAD : 0) | (anyhow ? RETIRE_ANYHOW : 0),
                .threads = seated ? 1 : LEAVER_THREADS,
                .upheavals = view.upheavals,
                .mutex = PTHREAD_MUTEX_INITIALIZER,
            };
    }
    pool_run(store_node_host(store)->pool, count, sweep_member, sweeps);
    return count > 0;
}
