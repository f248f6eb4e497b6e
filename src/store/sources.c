#include "store/sources.h"

#include "store/recent.h"

/* A copy that is known to be damaged may verify all the same, if it was outvoted. */
static bool needs_ballot_locked(const struct store *store, const struct copies *copies,
                                struct blocks blocks)
{
    HOLDER_FOREACH (holder, copies) {
        if (holder->role == ROLE_CURRENT &&
            blocks_meet(blocks, &store->ledger.accounts[holder->member].damaged))
            return true;
    }
    return blocks_meet(blocks, &store->ledger.torn) ||
           blocks_meet(blocks, &store->ledger.unreadable);
}

/* They go by rank, which spreads the extents evenly over the nodes, but the slow come last. */
void sources_find(struct store *store, uint32_t extent, struct span span, struct sources *sources)
{
    struct copies copies;
    unsigned quick = 0;
    LOCK(&store->mutex);

    copies_locate_locked(store, extent, &copies);
    sources->allocated = copies.blocks > 0;
    sources->others = false;
    sources->count = 0;
    if (!sources->allocated ||
        needs_ballot_locked(store, &copies, store_blocks_of(store, extent, span)))
        return;
    sources->recent =
        recent_find_locked(store, store_blocks_of(store, extent, span), sources->marks);
    HOLDER_FOREACH (holder, &copies) {
        struct node *node = store->roll.members[holder->member].node;

        sources->others |= holder_is(holder, ROLE(FOLLOWING) | ROLE(STALE));
        if (holder->role != ROLE_CURRENT)
            continue;
        struct source *source = &sources->each[sources->count++];
        *source = (struct source){holder->member, node_hold(node), NULL};
        if (!node_is_slow(node)) {
            SWAP(*source, sources->each[quick]);
            quick++;
        }
    }
}

void sources_release(struct sources *sources)
{
    for (unsigned i = 0; i < sources->count; i++) {
        request_release(sources->each[i].request);
        node_release(sources->each[i].node);
    }
}
