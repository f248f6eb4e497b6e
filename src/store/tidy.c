#include "store/tidy.h"

#include "scheme/subfile.h"
#include "store/members.h"
#include "store/naming.h"
#include "store/retire.h"
#include "store/save.h"

struct sweep {
    struct store *store;
    enum tidy_mode mode;
    unsigned member;
    struct node *node;
    bool renaming;
    bool unfinished;
    uint64_t last_blocks;
};

/* `stray` says that the books do not know the file, so it is not the one that may be open. */
static int drop(struct sweep *sweep, struct copies *copies, const char *name, bool stray)
{
    struct store *store = sweep->store;

    if (copies->blocks > 0 && sweep->mode == TIDY_QUICKLY) {
        sweep->unfinished = true;
        return 0;
    }
    uint64_t last_blocks =
        copies->blocks > 0
            ? retire_count_last_blocks(store, copies, sweep->member, stray ? name : NULL)
            : 0;
    if (last_blocks > 0 &&
        (sweep->mode != TIDY_ACCEPT_LOSS || state_is_seated(&store->state, sweep->member))) {
        sweep->last_blocks += last_blocks;
        return 0;
    }
    if (save_state(store) < 0)
        return -ECANCELED;
    const struct holder *holder = copies_find(copies, sweep->member);
    if (copies->blocks == 0 || !holder || holder->surplus)
        files_forget(sweep->node, copies->extent);
    return copy_remove(sweep->node, name);
}

static int sweep_entry(void *context, const char *name, uint32_t extent)
{
    struct sweep *sweep = context;
    struct store *store = sweep->store;
    char wanted[SUBFILE_NAME_MAX];
    struct copies copies;
    LOCK_SHARED(&store->gate);
    LOCK_EXTENT(&store->extent_locks, extent, true);

    /* No old copy goes, and none is renamed, before a commit has its quorum. */
    if (store->members[sweep->member].node != sweep->node || store->state.phase == PHASE_COMMITTED)
        return -ECANCELED;
    copies_locate(store, extent, &copies);
    const struct holder *holder = copies.blocks ? copies_find(&copies, sweep->member) : NULL;
    if (holder && holder_is(holder, ROLES_ABSENT))
        return -ECANCELED;
    if (!holder || holder->surplus)
        return sweep->renaming ? 0
                               : drop(sweep, &copies, name,
                                      !holder || !naming_is_known(store, &copies, holder, name));

    naming_right_name(&copies, holder, wanted);
    if (!sweep->renaming || strcmp(name, wanted) == 0)
        return 0;
    int code = copy_rename(sweep->node, name, wanted);
    if (code == -EEXIST)
        return drop(sweep, &copies, name, true);
    return code == -ENOENT ? 0 : code;
}

static void report(const struct sweep *sweep, int code)
{
    struct store *store = sweep->store;
    LOCK_SHARED(&store->gate);

    if (store->members[sweep->member].node != sweep->node || code == -ECANCELED ||
        (code < 0 && !members_check_presence(store, sweep->member)) ||
        (code == -EROFS && members_blame(store, sweep->member, code, "re-indexing")))
        return;
    if (code < 0)
        journal_write_once(&store->journal, LOG_WARNING,
                           "%s is not re-indexed yet, which will be tried again: %s",
                           members_name(store, sweep->member).text, error_describe(code));
    if (sweep->last_blocks > 0)
        journal_write_once(&store->journal, LOG_WARNING,
                           "%s keeps copies that it no longer holds, since they may be the last "
                           "good ones of %s",
                           members_name(store, sweep->member).text,
                           text_size(sweep->last_blocks * BLOCK_BYTES).text);
}

/* One file that cannot be deleted or renamed must not hold up the others. */
struct pass {
    struct sweep *sweep;
    int code;
};

static int pass_entry(void *context, const char *name, uint32_t extent)
{
    struct pass *pass = context;
    const int code = sweep_entry(pass->sweep, name, extent);

    pass->code = pass->code < 0 ? pass->code : code;
    return code == -ECANCELED || code == -EROFS ? code : 0;
}

static int sweep_files(struct sweep *sweep)
{
    struct pass pass = {.sweep = sweep};
    /* Dropping comes first, since on a full disk even a new name may need the room. */
    int code = copy_list(sweep->node, pass_entry, &pass);

    sweep->renaming = true;
    if (code == 0)
        code = copy_list(sweep->node, pass_entry, &pass);
    /* After a kill, what the last daemon renamed may not be durable. */
    files_note_name(sweep->node, false);
    if (code == 0)
        code = files_sync_names(sweep->node);
    return code < 0 ? code : pass.code;
}

static void tidy(struct sweep *sweep)
{
    struct store *store = sweep->store;
    struct member_record *record = &store->state.members[sweep->member];
    uint64_t upheavals = 0;

    {
        LOCK(&store->mutex);
        if (!record->path || record->absent)
            return;
        sweep->node = node_hold(store->members[sweep->member].node);
        upheavals = store->upheavals;
    }
    const int code = sweep_files(sweep);
    report(sweep, code);
    node_release(sweep->node);

    LOCK(&store->mutex);
    if (store->upheavals != upheavals || code < 0 || sweep->unfinished || sweep->last_blocks > 0)
        return;
    record->untidy = false;
    record->naming_count = 0;
    naming_note_layouts_locked(store, sweep->member);
    copies_drop_needless_marks_locked(store, sweep->member);
    store->untold = true;
}

static void tidy_task(void *sweeps, unsigned index)
{
    tidy((struct sweep *)sweeps + index);
}

bool tidy_all(struct store *store, enum tidy_mode mode)
{
    struct sweep sweeps[MEMBER_LIMIT];
    unsigned count = 0;

    {
        LOCK(&store->mutex);
        MEMBER_FOREACH (member, &store->state) {
            const struct member_record *record = &store->state.members[member];

            if (record->untidy && !record->absent && members_is_awaited_locked(store, member))
                sweeps[count++] = (struct sweep){.store = store, .mode = mode, .member = member};
        }
    }
    crew_run(store->crew, count, tidy_task, sweeps);
    return count > 0;
}
