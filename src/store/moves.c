/* The store's part in moving copies: what must move, reading it, and booking its arrival. */
#include "store/ballot.h"
#include "store/io.h"
#include "store/reach.h"
#include "store/relay.h"
#include "store/repair.h"
#include "store/standing.h"
#include "store/tally.h"

static uint64_t count_rescued(const struct store *store, const struct copies *copies)
{
    const struct blocks whole = store_whole_extent(store, copies->extent);
    RUNMAP(rescued);
    uint64_t count = 0;

    if (copies_count(copies, ROLE(CURRENT)) > 0)
        return 0;
    HOLDER_FOREACH (holder, copies) {
        if (holder->joining && holder_is(holder, ROLES_WRITTEN))
            standing_set_votes(store, holder->member, whole, &rescued, 1);
    }
    HOLDER_FOREACH (holder, copies) {
        if (!holder->joining && holder_is(holder, ROLES_WRITTEN))
            standing_set_votes(store, holder->member, whole, &rescued, 0);
    }
    RUN_FOREACH (run, &rescued)
        count += run->end - run->start -
                 runmap_count_within(&store->ledger.unreadable, run->start, run->end);
    return MIN(count, copies->blocks);
}

struct visit {
    store_move_fn *each;
    void *context;
};

static void visit_extent(struct store *store, const struct copies *copies, void *context)
{
    const struct visit *visit = context;
    const struct blocks whole = store_whole_extent(store, copies->extent);
    bool moves = false;
    RUNMAP(unreachable);

    HOLDER_FOREACH (holder, copies)
        moves |= holder->joining || holder->leaving;
    if (!moves)
        return;
    reach_find_unreachable_locked(store, copies, &unreachable);
    const struct move move = {
        .copies = copies,
        .unreachable_blocks = MIN(runmap_key_count(&unreachable), copies->blocks),
        .lost_blocks = runmap_count_within(&store->ledger.unreadable, whole.start, whole.end) -
                       standing_count_unreachable(store, whole),
        .rescued_blocks = count_rescued(store, copies),
    };
    visit->each(visit->context, &move);
}

void store_visit_moves(struct store *store, const struct roll *roll, store_move_fn *each,
                       void *context)
{
    copies_visit_all(store, roll ? roll : &store->roll, visit_extent,
                     &(struct visit){each, context});
}

void store_enter(struct store *store)
{
    gate_share(&store->gate);
}

void store_hold(struct store *store, struct extent_hold *hold, uint32_t extent, bool exclusive)
{
    extent_lock(&store->extent_locks, hold, extent, exclusive);
}

void store_leave(struct store *store, struct extent_hold *holds, unsigned count)
{
    for (unsigned i = 0; i < count; i++)
        extent_unlock(&holds[i]);
    gate_leave(&store->gate);
}

void store_locate(struct store *store, uint32_t extent, struct copies *copies)
{
    copies_locate(store, extent, copies);
}

struct request *store_send(struct store *store, unsigned member, struct request *request)
{
    return io_send(store, member, request);
}

const struct answer *store_wait(struct store *store, unsigned member, struct request *request)
{
    return io_wait(store, member, request);
}

bool store_get_peer(struct store *store, unsigned member, struct peer *peer)
{
    LOCK(&store->mutex);
    struct node *node = store->roll.members[member].node;

    return node && node_get_peer(node, peer);
}

bool store_add_stop(struct store *store, struct request *request, unsigned from, unsigned to)
{
    return relay_add_stop(store, request, from, to);
}

bool store_has_reached(struct store *store, const struct request *request,
                       const struct answer *answer, unsigned from, unsigned to)
{
    return relay_has_reached(store, request, answer, from, to);
}

void store_blame_copy(struct store *store, unsigned member, uint32_t extent, int code,
                      const char *doing)
{
    io_blame_copy(store, member, extent, code, doing);
}

void store_delete_copy(struct store *store, unsigned member, uint32_t extent)
{
    (void)io_remove(store, member, extent, 0);
}

void store_repair_held(struct store *store, struct copies *copies, struct repair_result *result)
{
    repair_extent(store, copies, 0, result);
}

static void inherit_ties(const struct ballot *ballot, unsigned heir, uint64_t *marks)
{
    PAPER_FOREACH (paper, ballot) {
        if (!paper->holder->leaving || heir-- > 0)
            continue;
        for (unsigned i = 0; i < ballot->span.count; i++) {
            if (ballot->verdicts[i] == VERDICT_TIED && tally_has_vote(paper, i) &&
                tally_is_backed(ballot, i, paper->marks[i]))
                marks[i] = paper->marks[i];
        }
    }
}

static int give_span(struct ballot *ballot, seat_set receivers, store_span_fn *each, void *context)
{
    const bool tied = memchr(ballot->verdicts, VERDICT_TIED, ballot->span.count);
    uint64_t marks[SPAN_BLOCKS_MAX];
    unsigned heir = 0;
    int code = ballot->hindrance;

    while (receivers && code == 0) {
        const seat_set served = tied ? seat_bit(seat_first(receivers)) : receivers;

        memcpy(marks, ballot->winners, sizeof marks);
        inherit_ties(ballot, heir++, marks);
        receivers &= ~served;

        const unsigned source = ballot_find_source(ballot, marks);
        if (source < MEMBER_LIMIT && each(context, served, ballot->span, marks, source, NULL) == 0)
            continue;
        code = ballot_fetch(ballot, marks);
        if (code == 0)
            code = each(context, served, ballot->span, marks, MEMBER_LIMIT, ballot->data->bytes);
    }
    return code;
}

int store_read_for(struct store *store, const struct copies *copies, seat_set receivers,
                   store_span_fn *each, void *context)
{
    struct ballot ballot;
    int code = 0;

    ballot_open(&ballot, store, copies);
    SPAN_FOREACH (span, &store->geometry) {
        if (code < 0)
            break;
        ballot_count(&ballot, span);
        code = give_span(&ballot, receivers, each, context);
    }
    ballot_close(&ballot);
    return code;
}

bool store_stage(struct store *store, unsigned member, uint32_t extent,
                 const struct runmap *left_out)
{
    const struct blocks whole = store_whole_extent(store, extent);
    LOCK(&store->mutex);

    if (store->roll.members[member].absent)
        return false;
    standing_forget_member(store, member, whole);
    runmap_add(&store->ledger.accounts[member].staged, extent);
    (void)standing_lower(store, member, whole, STANDING_MISSED);
    STRETCH_FOREACH (stretch, left_out, whole.start, whole.end) {
        if (!stretch.value)
            standing_restore_at_sync(store, member, (struct blocks){stretch.start, stretch.end});
    }
    return true;
}
