#include "store/naming.h"

#include "scheme/subfile.h"
#include "store/members.h"
#include "store/save.h"

/* The right name first, then any others that the file may have. */
struct names {
    unsigned count;
    char text[1 + NAMINGS_MAX][SUBFILE_NAME_MAX];
};

static void right_name(const struct copies *copies, const struct holder *holder, char *name)
{
    subfile_copy_name(holder->joining ? &copies->next_place : &copies->place, copies->extent, name);
}

static void list_names(struct store *store, const struct copies *copies,
                       const struct holder *holder, struct names *names)
{
    const struct member_record *record = &store->state.members[holder->member];

    right_name(copies, holder, names->text[0]);
    names->count = 1;

    LOCK(&store->mutex);
    struct layout layout = store->state.layout;
    struct place place;

    for (unsigned i = 0; record->untidy && i < record->naming_count; i++) {
        layout.seats = record->namings[i];
        placement_find(&layout, copies->extent, &place);
        subfile_copy_name(&place, copies->extent, names->text[names->count]);
        names->count += strcmp(names->text[names->count], names->text[0]) != 0;
    }
}

static int remove_from(struct node *node, uint32_t extent, const struct names *names,
                       unsigned first)
{
    int code = 0;

    for (unsigned i = first; i < names->count && code == 0; i++)
        code = copy_remove(node, extent, names->text[i]);
    return code;
}

int naming_open(struct store *store, const struct copies *copies, const struct holder *holder,
                enum node_open mode, struct copy *copy)
{
    struct node *node = store->members[holder->member].node;
    struct names names;
    int code = -ENOENT;

    if (mode != NODE_OPEN_CREATE && copy_reopen(copy, node, copies->extent))
        return 0;
    *copy = (struct copy){0};
    list_names(store, copies, holder, &names);
    if (mode == NODE_OPEN_CREATE) {
        code = remove_from(node, copies->extent, &names, 1);
        return code < 0 ? code : copy_open(copy, node, copies->extent, names.text[0], mode);
    }
    for (unsigned i = 0; i < names.count && code == -ENOENT; i++)
        code = copy_open(copy, node, copies->extent, names.text[i], mode);
    return code;
}

int naming_remove(struct store *store, const struct copies *copies, const struct holder *holder)
{
    struct names names;

    list_names(store, copies, holder, &names);
    return remove_from(store->members[holder->member].node, copies->extent, &names, 0);
}

static void note_naming(struct member_record *record, seat_set seats)
{
    for (unsigned i = 0; i < record->naming_count; i++) {
        if (record->namings[i] == seats)
            return;
    }
    /* The oldest stays, since it names the most. Tidying finds a copy under any name. */
    if (record->naming_count == NAMINGS_MAX)
        memmove(record->namings + 1, record->namings + 2,
                (--record->naming_count - 1) * sizeof seats);
    record->namings[record->naming_count++] = seats;
}

void naming_note_layouts_locked(struct store *store, unsigned member)
{
    struct state *state = &store->state;

    note_naming(&state->members[member], state->layout.seats);
    if (state->phase == PHASE_STAGING)
        note_naming(&state->members[member], state->other_seats);
}

struct sweep {
    struct store *store;
    unsigned member;
    struct node *node;
    bool renaming;
};

static int sweep_entry(void *context, const char *name, uint32_t extent)
{
    const struct sweep *sweep = context;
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
    if (!holder)
        return save_state(store) < 0 ? -ECANCELED : copy_remove(sweep->node, extent, name);

    right_name(&copies, holder, wanted);
    if (!sweep->renaming || strcmp(name, wanted) == 0)
        return 0;
    int code = copy_rename(sweep->node, name, wanted);
    if (code == -EEXIST)
        return copy_remove(sweep->node, extent, name);
    return code == -ENOENT ? 0 : code;
}

int naming_tidy(struct store *store, unsigned member)
{
    struct member_record *record = &store->state.members[member];
    struct sweep sweep = {.store = store, .member = member};
    uint64_t events = 0;

    {
        LOCK(&store->mutex);
        if (!record->path || record->absent)
            return -ECANCELED;
        sweep.node = node_hold(store->members[member].node);
        events = store->events;
    }

    /* Dropping comes first, since on a full disk even a new name may need the room. */
    int code = copy_list(sweep.node, sweep_entry, &sweep);
    sweep.renaming = true;
    if (code == 0)
        code = copy_list(sweep.node, sweep_entry, &sweep);
    if (code == 0)
        code = copy_sync_names(sweep.node);

    {
        LOCK_SHARED(&store->gate);
        if (code < 0 && code != -ECANCELED && store->members[member].node == sweep.node &&
            !members_blame(store, member, code, "re-indexing"))
            journal_write_once(&store->journal, LOG_WARNING,
                               "node %u (%s) is not re-indexed yet, which will be tried again: %s",
                               member, sweep.node->path, error_describe(code));
    }
    node_release(sweep.node);

    LOCK(&store->mutex);
    if (code == 0 && store->events == events) {
        record->untidy = false;
        record->naming_count = 0;
        naming_note_layouts_locked(store, member);
        store->untold = true;
    }
    return code;
}

struct untidy_members {
    struct store *store;
    unsigned members[MEMBER_LIMIT];
};

static void tidy_task(void *context, unsigned index)
{
    const struct untidy_members *untidy = context;

    (void)naming_tidy(untidy->store, untidy->members[index]);
}

bool naming_tidy_all(struct store *store)
{
    struct untidy_members untidy = {.store = store};
    unsigned count = 0;

    {
        LOCK(&store->mutex);
        MEMBER_FOREACH (member, &store->state) {
            const struct member_record *record = &store->state.members[member];
            if (record->untidy && !record->absent && members_is_needed_locked(store, member))
                untidy.members[count++] = member;
        }
    }
    crew_run(store->crew, count, tidy_task, &untidy);
    return count > 0;
}
