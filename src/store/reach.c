#include "store/reach.h"

#include "store/standing.h"

static bool is_in_reach(const struct copies *copies, const struct holder *holder)
{
    if (holder->joining && !holder->staged)
        return false;
    return !holder_is(holder, ROLES_ABSENT) || copies->roll->members[holder->member].readable;
}

void reach_find_unreachable_locked(const struct store *store, const struct copies *copies,
                                   struct runmap *blocks)
{
    const struct blocks whole = store_whole_extent(store, copies->extent);

    if (!copies->unreadable && copies_count(copies, ROLE(CURRENT)) > 0)
        return;
    runmap_set(blocks, whole.start, whole.end, 1);
    HOLDER_FOREACH (holder, copies) {
        if (is_in_reach(copies, holder))
            standing_set_votes(store, holder->member, whole, blocks, 0);
    }
    STRETCH_FOREACH (stretch, &store->ledger.unreadable, whole.start, whole.end) {
        if (stretch.value != VERDICT_NONE)
            runmap_set(blocks, stretch.start, stretch.end, !verdict_is_final(stretch.value));
    }
}
