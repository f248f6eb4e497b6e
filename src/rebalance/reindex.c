#include "rebalance/reindex.h"

struct sweep {
    struct store *store;
    unsigned member;
    unsigned flags; /* for store_retire_copy() */
    uint64_t upheavals;
    int code; /* the first error; one file that gives it does not hold up the others */
    bool unfinished;
    bool adopted; /* a stray has become a copy, which no list has shown yet */
    uint64_t last_blocks;
};

/* Returns whether to go on. */
static bool note(struct sweep *sweep, int code)
{
    sweep->unfinished |= code < 0;
    if (sweep->code == 0 && code != -EAGAIN)
        sweep->code = code;
    return code != -ECANCELED && code != -ETIMEDOUT && code != -EROFS;
}

/* Asks the node for a map of extents, and retires as many files of each as its value says. */
static bool retire_listed(struct sweep *sweep, enum request_kind kind, unsigned flags)
{
    AUTO_REQUEST struct request *request =
        store_send(sweep->store, sweep->member, request_new(kind, 0));
    const struct answer *answer = store_wait(sweep->store, sweep->member, request);

    sweep->adopted |= (answer->flags & ANSWER_CREATED) != 0;
    if (!note(sweep, answer->code))
        return false;
    KEY_FOREACH (extent, &answer->extents, 0, EXTENT_LIMIT) {
        int code = 0;

        for (uint64_t left = runmap_get(&answer->extents, extent); left > 0 && code == 0; left--)
            code = store_retire_copy(sweep->store, sweep->member, (uint32_t)extent,
                                     sweep->flags | flags, &sweep->last_blocks);
        if (!note(sweep, code))
            return false;
    }
    return true;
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
        const bool anyhow =
            mode == REINDEX_ACCEPT_LOSS && !seating_is_seated(&view.seating, member);

        if (view.untidy[member] && view.present[member])
            sweeps[count++] = (struct sweep){
                .store = store,
                .member = member,
                .flags =
                    (mode == REINDEX_QUICKLY ? RETIRE_UNREAD : 0) | (anyhow ? RETIRE_ANYHOW : 0),
                .upheavals = view.upheavals,
            };
    }
    pool_run(store_node_host(store)->pool, count, sweep_member, sweeps);
    return count > 0;
}
