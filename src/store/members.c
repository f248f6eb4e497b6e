#include "store/members.h"

#include "store/naming.h"
#include "store/save.h"
#include "store/standing.h"

#define DESCRIPTORS_DEFAULT 256
#define BACKOFF_DOUBLINGS_MAX 9
#define HEALTHY_TICKS 600
/* When this many copies in a row cannot be written, the fault is the node's. */
#define FAILING_COPIES_MAX 16

struct member_name members_name(const struct store *store, unsigned member)
{
    struct member_name name;

    text_format(name.text, sizeof name.text, "node %u (%s)", state_seat_of(&store->state, member),
                store->state.members[member].path);
    return name;
}

bool members_is_needed_locked(const struct store *store, unsigned member)
{
    return store->state.phase != PHASE_CLEANING || state_is_seated(&store->state, member);
}

bool members_is_awaited_locked(const struct store *store, unsigned member)
{
    return members_is_needed_locked(store, member) || copies_may_be_surplus_locked(store, member);
}

int members_margin_among_locked(const struct store *store, bool other)
{
    int margin = 0;

    SEAT_FOREACH (seat, other ? store->state.other_seats : store->state.layout.seats) {
        unsigned member = other ? state_other_member(&store->state, seat) : seat;
        if (!store->state.members[member].absent)
            margin++;
        else if (!store->members[member].excused)
            margin--;
    }
    return margin;
}

int members_margin_locked(const struct store *store)
{
    int margin = members_margin_among_locked(store, false);

    if (store->state.phase != PHASE_COMMITTED)
        return margin;
    int before = members_margin_among_locked(store, true);
    return MIN(margin, before);
}

bool members_have_quorum_locked(const struct store *store)
{
    SEAT_FOREACH (seat, store->state.layout.seats) {
        if (!store->state.members[seat].absent)
            return members_margin_locked(store) >= 0;
    }
    return false;
}

void members_attach_locked(struct store *store, unsigned member, struct node *node)
{
    struct member_record *record = &store->state.members[member];

    free(record->path);
    record->path = memory_copy_text(node->path);
    store->members[member].node = node;
    node->geometry = store->geometry;
    node->writable = store_is_writable(store);
}

void members_share_descriptors(struct store *store)
{
    unsigned budget = store->options.descriptors ? store->options.descriptors : DESCRIPTORS_DEFAULT;
    unsigned count = 0;

    MEMBER_FOREACH (member, &store->state)
        count++;
    MEMBER_FOREACH (member, &store->state) {
        if (store->members[member].node)
            files_set_limit(store->members[member].node, MAX(budget / MAX(count, 1), 1));
    }
}

struct node *members_detach_locked(struct store *store, unsigned member)
{
    struct node *node = store->members[member].node;

    store->members[member].node = NULL;
    return node;
}

void members_free(struct member *member)
{
    node_release(member->node);
    node_release(member->reader);
    unsynced_clear(&member->dirty);
    unsynced_clear(&member->delivered);
    runmap_clear(&member->behind);
    runmap_clear(&member->failing);
    *member = (struct member){0};
}

void members_forget_locked(struct store *store, unsigned member)
{
    members_free(&store->members[member]);
    state_drop_member(&store->state, member);
}

static void note_change(struct store *store)
{
    store->stamp = STAMP_DUE;
    store->manifests_due = true;
    store->events++;
    store->upheavals++;
    save_request_locked(store);
}

void members_drop_locked(struct store *store, unsigned member, int failure, const char *cause)
{
    struct member_record *record = &store->state.members[member];
    struct member *self = &store->members[member];
    bool news = strncmp(self->cause, cause, sizeof self->cause - 1) != 0;

    record->absent = true;
    record->untidy = true;
    self->failure = failure;
    text_format(self->cause, sizeof self->cause, "%s", cause);
    if (news)
        journal_write(&store->journal, LOG_ERR, "%s %s: %s", members_name(store, member).text,
                      failure == -ENOENT ? "is missing" : "has failed", cause);

    EXTENT_FOREACH (extent, store, &self->dirty.syncing)
        standing_lose_unsynced(store, member, extent);
    EXTENT_FOREACH (extent, store, &self->dirty.waiting)
        standing_lose_unsynced(store, member, extent);
    runmap_clear(&self->failing);
    unsynced_clear(&self->dirty);
    unsynced_clear(&self->delivered);

    if (failure == -ENOENT || store->ticks > self->probe_tick + HEALTHY_TICKS)
        self->absences = 0;
    self->probe_tick = store->ticks + (UINT64_C(2) << MIN(self->absences, BACKOFF_DOUBLINGS_MAX));
    self->absences++;
    note_change(store);
}

void members_admit_locked(struct store *store, unsigned member)
{
    store->state.members[member].absent = false;
    store->members[member].failure = 0;
    store->members[member].excused = false;
    store->members[member].reader_tick = 0;
    standing_recheck(store, VERDICT_AWAY, VERDICT_FAILING);
    naming_note_layouts_locked(store, member);
    note_change(store);
}

static void drop(struct store *store, unsigned member, int code, const char *doing)
{
    struct error cause;
    LOCK(&store->mutex);

    if (store->state.members[member].absent)
        return;
    if (code == -ENOENT) {
        error_set(&cause, code, "its directory has vanished or been emptied");
    } else {
        error_system(&cause, code, "%s", doing);
        store->state.members[member].write_errors++;
    }
    bool had_quorum = members_have_quorum_locked(store);
    members_drop_locked(store, member, code, cause.text);
    if (had_quorum && !members_have_quorum_locked(store))
        journal_write(&store->journal, LOG_CRIT,
                      "under half of the nodes are left, so writes fail until more return");
}

bool members_blame(struct store *store, unsigned member, int code, const char *doing)
{
    if (code == 0 || code == -ECANCELED || node_error_is_full(code) || node_error_is_passing(code))
        return false;
    drop(store, member, code, doing);
    return true;
}

static bool has_too_many_failures(struct store *store, unsigned member, uint32_t extent)
{
    LOCK(&store->mutex);

    runmap_add(&store->members[member].failing, extent);
    return runmap_key_count(&store->members[member].failing) >= FAILING_COPIES_MAX;
}

void members_blame_copy(struct store *store, unsigned member, uint32_t extent, int code,
                        const char *doing)
{
    const bool innocent = node_error_is_full(code) || node_error_is_passing(code);

    if (code == 0 || code == -ECANCELED || !members_check_presence(store, member))
        return;
    if (!innocent && (code == -EROFS || has_too_many_failures(store, member, extent))) {
        drop(store, member, code, doing);
        return;
    }
    LOCK(&store->mutex);
    /* Saving the count also shows whether the node can write at all. */
    if (!innocent) {
        store->state.members[member].write_errors++;
        save_request_locked(store);
    }
    journal_write_once(&store->journal, LOG_WARNING, "%s: %s its copy of extent %" PRIu32 ": %s",
                       members_name(store, member).text, doing, extent, error_describe(code));
}

void members_note_read_error(struct store *store, unsigned member, uint32_t extent, int code)
{
    LOCK(&store->mutex);

    store->state.members[member].read_errors += !node_error_is_hosts(code);
    store->untold = true;
    journal_write_once(&store->journal, LOG_WARNING,
                       "%s: reading its copy of extent %" PRIu32 ": %s",
                       members_name(store, member).text, extent, error_describe(code));
}

void members_give_way(struct store *store, unsigned witness)
{
    LOCK(&store->mutex);

    if (atomic_exchange(&store->superseded, true))
        return;
    journal_write(&store->journal, LOG_CRIT,
                  "another evenfs has changed the state of %s, so this one has stopped reading and "
                  "writing; unmount it, and see that the store is mounted only once",
                  members_name(store, witness).text);
    MEMBER_FOREACH (member, &store->state) {
        if (!store->state.members[member].absent)
            members_drop_locked(store, member, -EBUSY, "another evenfs has used the store");
    }
}

bool members_check_presence(struct store *store, unsigned member)
{
    {
        LOCK(&store->mutex);
        if (store->state.members[member].absent)
            return false;
    }
    int code = node_check_presence(store->members[member].node);
    return !members_blame(store, member, code == -ENOTDIR ? -ENOENT : code, "looking for it");
}

void members_check_all(struct store *store)
{
    LOCK_SHARED(&store->gate);

    MEMBER_FOREACH (member, &store->state)
        (void)members_check_presence(store, member);
}
