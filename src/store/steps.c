/* The store's part in the steps of a job. */
#include "store/allocation.h"
#include "store/jobs.h"
#include "store/naming.h"
#include "store/standing.h"

void store_freeze(struct store *store)
{
    pthread_mutex_lock(&store->sync_mutex);
    gate_own(&store->gate);
}

void store_thaw(struct store *store)
{
    gate_leave(&store->gate);
    pthread_mutex_unlock(&store->sync_mutex);
}

int store_save_step(struct store *store)
{
    return members_save_for_change(store->members);
}

static void note_surplus(struct store *store, const struct copies *copies, void *context)
{
    struct runmap *surplus = context;

    (void)store;
    HOLDER_FOREACH (holder, copies) {
        if (holder->surplus)
            runmap_add(&surplus[holder->member], copies->extent);
    }
}

/* A node that takes over another's directory gets its copies, and so their standing too. */
static void inherit_locked(struct store *store, struct runmap *extents)
{
    struct account *heir = &store->ledger.accounts[MEMBER_SPARE];
    const struct account *old = &store->ledger.accounts[store->roll.seating.replaced];

    heir->untidy = true;
    heir->naming_count = old->naming_count;
    memcpy(heir->namings, old->namings, sizeof heir->namings);
    runmap_copy(&heir->standing, &old->standing);
    runmap_copy(&heir->digests, &old->digests);
    runmap_copy(extents, &store->ledger.map);
    if (store->roll.members[MEMBER_SPARE].node)
        naming_update_locked(store, MEMBER_SPARE);
}

/* A copy that a new holder has already counts as staged, so it keeps its vote and is repaired. */
static void stage_existing(struct store *store, const struct copies *copies, void *context)
{
    const struct runmap *existing = context;

    HOLDER_FOREACH (holder, copies) {
        if (!holder->joining || !runmap_get(&existing[holder->member], copies->extent))
            continue;
        runmap_add(&store->ledger.accounts[holder->member].staged, copies->extent);
        (void)standing_lower(store, holder->member, store_whole_extent(store, copies->extent),
                             holder->member == MEMBER_SPARE ? STANDING_UNDATED
                                                            : STANDING_UNCHECKED);
    }
}

void store_begin_change(struct store *store, const struct seating *seating,
                        const struct policy *policy, struct candidates *candidates)
{
    struct runmap existing[MEMBER_LIMIT] = {{0}};

    copies_visit_all(store, &store->roll, note_surplus, existing);
    members_begin_change(store->members, seating, policy,
                         candidates->nodes + candidates->member_count);
    candidates->count = candidates->member_count;
    if (candidates->inherits) {
        LOCK(&store->mutex);
        inherit_locked(store, &existing[MEMBER_SPARE]);
    }
    copies_visit_all(store, &store->roll, stage_existing, existing);
    for (unsigned member = 0; member < MEMBER_LIMIT; member++)
        runmap_clear(&existing[member]);
}

/* If an extent was not staged, any file that its new holder has of it must not get a vote. */
static void mark_unstaged(struct store *store, const struct copies *copies, void *context)
{
    (void)context;
    HOLDER_FOREACH (holder, copies) {
        if (holder->joining && !holder->staged)
            (void)standing_lower(store, holder->member, store_whole_extent(store, copies->extent),
                                 STANDING_MISSED);
    }
}

static void end_staging(struct store *store, void (*step)(struct members *))
{
    copies_visit_all(store, &store->roll, mark_unstaged, NULL);
    step(store->members);

    LOCK(&store->mutex);
    allocation_recount_locked(store);
}

void store_commit_change(struct store *store)
{
    end_staging(store, members_commit);
}

void store_begin_cleaning(struct store *store)
{
    if (store->roll.seating.phase == PHASE_STAGING)
        end_staging(store, members_begin_cleaning);
    else
        members_begin_cleaning(store->members);
}

void store_let_go(struct store *store, struct node *nodes[MEMBER_LIMIT])
{
    members_let_go(store->members, nodes);

    LOCK(&store->mutex);
    MEMBER_FOREACH (member, &store->roll.seating) {
        if (!seating_is_seated(&store->roll.seating, member))
            store->ledger.accounts[member].naming_count = 0;
    }
}

void store_end_change(struct store *store)
{
    members_end_change(store->members);
}
