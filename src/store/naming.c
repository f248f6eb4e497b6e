#include "store/naming.h"

#include "scheme/subfile.h"
#include "store/members.h"

/* The right name first, then any others that the file may have. */
struct names {
    unsigned count;
    char text[1 + NAMINGS_MAX][SUBFILE_NAME_MAX];
};

void naming_right_name(const struct copies *copies, const struct holder *holder, char *name)
{
    subfile_copy_name(holder->joining ? &copies->next_place : &copies->place, copies->extent, name);
}

static void list_names(struct store *store, const struct copies *copies,
                       const struct holder *holder, struct names *names)
{
    const struct member_record *record = &store->state.members[holder->member];

    naming_right_name(copies, holder, names->text[0]);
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

bool naming_is_known(struct store *store, const struct copies *copies, const struct holder *holder,
                     const char *name)
{
    struct names names;
    struct copy copy;

    list_names(store, copies, holder, &names);
    for (unsigned i = 0; i < names.count; i++) {
        if (strcmp(names.text[i], name) == 0)
            return true;
        int code = copy_open_stray(&copy, store->members[holder->member].node, copies->extent,
                                   names.text[i]);
        copy_close(&copy);
        if (code != -ENOENT)
            break;
    }
    return false;
}

static int remove_from(struct node *node, uint32_t extent, const struct names *names,
                       unsigned first)
{
    int code = 0;

    files_forget(node, extent);
    for (unsigned i = first; i < names->count && code == 0; i++)
        code = copy_remove(node, names->text[i]);
    return code;
}

int naming_open_on(struct node *node, struct store *store, const struct copies *copies,
                   const struct holder *holder, enum node_open mode, struct copy *copy)
{
    struct names names;
    int code = -ENOENT;

    if (holder->stray)
        return copy_open_stray(copy, node, copies->extent, holder->stray);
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

int naming_open(struct store *store, const struct copies *copies, const struct holder *holder,
                enum node_open mode, struct copy *copy)
{
    return naming_open_on(store->members[holder->member].node, store, copies, holder, mode, copy);
}

static int remove_all(struct store *store, const struct copies *copies, const struct holder *holder)
{
    struct names names;

    list_names(store, copies, holder, &names);
    return remove_from(store->members[holder->member].node, copies->extent, &names, 0);
}

void naming_discard(struct store *store, const struct copies *copies, const struct holder *holder)
{
    int code = remove_all(store, copies, holder);

    if (code == 0)
        return;
    members_blame_copy(store, holder->member, copies->extent, code, "deleting");

    LOCK(&store->mutex);
    store->state.members[holder->member].untidy = true;
    store->upheavals++;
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

    if (state->phase > PHASE_STAGING && !state_is_seated(state, member))
        return;
    note_naming(&state->members[member], state->layout.seats);
    if (state->phase == PHASE_STAGING)
        note_naming(&state->members[member], state->other_seats);
}
