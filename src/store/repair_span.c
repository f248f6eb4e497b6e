#include "store/repair_span.h"

#include "store/ballot.h"
#include "store/digest.h"
#include "store/io.h"
#include "store/relay.h"
#include "store/standing.h"

/* Writing to a doubted copy would spoil the digest that may yet vouch for its other blocks. */
static bool has_needed_doubt(const struct ballot *ballot, const struct paper *paper)
{
    for (unsigned i = 0; i < ballot->span.count; i++) {
        if (paper->standing[i] & STANDING_DOUBTED && ballot->winners[i] == MARK_NONE)
            return true;
    }
    return false;
}

/* Lowers the standing of a bad block, until it is rewritten and synced. */
static void flag_locked(struct repair *repair, const struct paper *paper, unsigned index)
{
    const struct ballot *ballot = &repair->ballot;
    const uint64_t winner = ballot->winners[index];
    const bool outvoted = paper->error == 0 && paper->marks[index] != winner &&
                          paper->marks[index] != MARK_UNREADABLE &&
                          paper->checksums[index] != winner;

    if (!standing_lower(repair->store, paper->holder->member,
                        blocks_one(ballot->blocks.start + index),
                        outvoted ? STANDING_MISSED : STANDING_UNCHECKED))
        return;
    repair_target_of(repair, paper)->flagged = true;
    members_want_save(repair->store->members);
}

static void examine_copy(struct repair *repair, const struct paper *paper)
{
    const struct ballot *ballot = &repair->ballot;
    struct repair_target *target = repair_target_of(repair, paper);

    target->writable = target->wrong = target->unproven = false;
    target->rewritten = target->durable = false;
    target->ticket = 0;
    if (!ballot_may_write(paper))
        return;
    if (error_is_hosts(paper->error))
        repair->result->hindrance = paper->error;
    if (error_is_hosts(paper->error) || has_needed_doubt(ballot, paper)) {
        repair_fail(repair, paper->holder->member, paper->error < 0 ? paper->error : -EIO);
        return;
    }

    LOCK(&repair->store->mutex);
    target->writable = !(repair->flags & REPAIR_LOOK_ONLY);
    target->counted = damage_find_locked(&target->damage, ballot, paper);
    for (unsigned i = 0; i < ballot->span.count; i++) {
        const bool on_books = paper->standing[i] != 0 || ballot->torn[i];
        const bool agrees = ballot_agrees(ballot, paper, i);

        repair->result->checked_blocks += ballot->winners[i] != MARK_HOLE;
        if (ballot->winners[i] == MARK_NONE || !target->writable)
            continue;
        target->wrong |= !agrees;
        target->unproven |= agrees && on_books;
        if (!agrees && !ballot->torn[i] && !(paper->standing[i] & STANDING_OUTDATED))
            flag_locked(repair, paper, i);
    }
}

static void list_lacking(const struct ballot *ballot, const struct paper *paper, uint64_t *marks)
{
    for (unsigned i = 0; i < ballot->span.count; i++)
        marks[i] = ballot_agrees(ballot, paper, i) ? MARK_NONE : ballot->winners[i];
}

/* Has another node send the blocks that a copy lacks, or else adds them to `wanted`. */
static void order_blocks(struct repair *repair, const struct paper *paper, uint64_t *wanted)
{
    const struct ballot *ballot = &repair->ballot;
    struct repair_target *target = repair_target_of(repair, paper);
    uint64_t marks[SPAN_BLOCKS_MAX];

    list_lacking(ballot, paper, marks);
    const unsigned count = trailer_count_data(marks, ballot->span.count);
    const unsigned source = ballot_find_source(ballot, marks);
    if (count > 0 && source < MEMBER_LIMIT)
        target->ticket = relay_blocks(repair->store, source, paper->holder->member,
                                      repair->copies->extent, ballot->span, marks);
    repair->result->broadcast_blocks += target->ticket ? count : 0;
    for (unsigned i = 0; i < ballot->span.count && !target->ticket; i++)
        wanted[i] = marks[i] == MARK_NONE ? wanted[i] : marks[i];
}

static bool is_to_be_rewritten(const struct repair_target *target)
{
    return target->wrong && target->failure == 0;
}

/* Saves the reasons for rewriting, and then fetches the blocks that any copy lacks. */
static int prepare_rewriting(struct repair *repair)
{
    struct ballot *ballot = &repair->ballot;
    uint64_t wanted[SPAN_BLOCKS_MAX];
    bool any = false;

    PAPER_FOREACH (paper, ballot)
        any |= is_to_be_rewritten(repair_target_of(repair, paper));
    if (!any)
        return 0;
    int code = repair->torn ? members_save_for_change(repair->store->members)
                            : members_save(repair->store->members);
    if (code < 0)
        return code;

    for (unsigned i = 0; i < ballot->span.count; i++)
        wanted[i] = MARK_NONE;
    PAPER_FOREACH (paper, ballot) {
        if (is_to_be_rewritten(repair_target_of(repair, paper)))
            order_blocks(repair, paper, wanted);
    }
    code = ballot_fetch(ballot, wanted);
    if (code == 0)
        repair->result->broadcast_blocks += trailer_count_data(wanted, ballot->span.count);
    return code;
}

static bool syncs_later(const struct repair *repair)
{
    return repair->flags & REPAIR_SYNC_LATER && !repair->torn;
}

/* With no marks, it only has the copy synced. */
static struct request *send_write(struct repair *repair, const struct paper *paper,
                                  const uint64_t *marks)
{
    const struct ballot *ballot = &repair->ballot;
    struct request *request = request_for_copy(
        REQUEST_WRITE, REQUEST_MAY_CREATE | (syncs_later(repair) ? 0 : REQUEST_DURABLY),
        repair->copies->extent, marks ? ballot->span : (struct span){0});

    if (marks) {
        request_set_marks(request, marks);
        request->ticket = repair_target_of(repair, paper)->ticket;
        request->data = request->ticket ? NULL : buffer_hold(ballot->data);
    }
    return io_send(repair->store, paper->holder->member, request);
}

static void begin_write(struct repair *repair, const struct paper *paper)
{
    const struct ballot *ballot = &repair->ballot;
    struct repair_target *target = repair_target_of(repair, paper);
    const bool rewriting = is_to_be_rewritten(target);
    uint64_t marks[SPAN_BLOCKS_MAX];

    list_lacking(ballot, paper, marks);
    target->request =
        rewriting || target->unproven ? send_write(repair, paper, rewriting ? marks : NULL) : NULL;
}

/* Returns whether the rewriting failed before the copy was synced. */
static bool take_result(struct repair *repair, const struct paper *paper)
{
    struct store *store = repair->store;
    struct repair_target *target = repair_target_of(repair, paper);
    AUTO_REQUEST struct request *request = target->request;
    const unsigned member = paper->holder->member;
    const struct answer *answer = io_wait(store, member, request);

    if (!answer->loss && answer->code != -ENOMSG)
        io_blame_copy(store, member, request->extent, answer->code, "repairing");
    target->durable = answer->code == 0;
    target->rewritten = answer->code == 0 && request->marks;
    target->failure = target->failure ? target->failure : answer->code;
    if (target->rewritten) {
        repair->result->sent_blocks += trailer_count_data(request->marks, request->span.count);
        target->damage.repaired_blocks += target->counted;
    }
    /* A new file lacks the spans that this repair passes over as well. */
    if (answer->flags & ANSWER_CREATED && repair->flags & REPAIR_SUSPECTS) {
        LOCK(&store->mutex);
        standing_fall_behind(store, member, store_whole_extent(store, request->extent),
                             STANDING_UNCHECKED);
    }
    return answer->code < 0 && !answer->loss && request->marks;
}

static void end_write(struct repair *repair, const struct paper *paper)
{
    struct repair_target *target = repair_target_of(repair, paper);

    if (target->request && take_result(repair, paper) && target->unproven) {
        target->request = send_write(repair, paper, NULL);
        (void)take_result(repair, paper);
    }
}

static bool has_winner_locked(const struct repair *repair, const struct paper *paper,
                              unsigned index)
{
    const struct repair_target *target = repair_target_of(repair, paper);

    return target->durable && !repair->store->roll.members[paper->holder->member].absent &&
           repair->ballot.winners[index] != MARK_NONE &&
           (target->rewritten || ballot_agrees(&repair->ballot, paper, index));
}

static void restore_locked(struct repair *repair, const struct paper *paper)
{
    const struct ballot *ballot = &repair->ballot;

    for (unsigned start = 0, end = 0; start < ballot->span.count; start = end + 1) {
        for (end = start; end < ballot->span.count && has_winner_locked(repair, paper, end);)
            end++;
        if (end > start)
            (syncs_later(repair) ? standing_restore_at_sync : standing_restore)(
                repair->store, paper->holder->member,
                (struct blocks){ballot->blocks.start + start, ballot->blocks.start + end});
    }
}

/* A holder that took no part in settling torn blocks may have either version of each. */
static void doubt_locked(struct repair *repair, const struct paper *paper, const bool *settled)
{
    const struct ballot *ballot = &repair->ballot;
    const struct holder *holder = paper->holder;

    if (holder->unlisted || (holder->joining && !holder->staged))
        return;
    if (!repair_target_of(repair, paper)->writable) {
        digest_issue_locked(repair->store, holder->member, ballot->blocks, ballot->winners,
                            settled);
        repair->doubted = true;
        repair->store->events += ballot_may_write(paper);
        return;
    }
    for (unsigned i = 0; i < ballot->span.count; i++) {
        if (settled[i] && !has_winner_locked(repair, paper, i)) {
            standing_fall_behind(repair->store, holder->member,
                                 blocks_one(ballot->blocks.start + i), STANDING_MISSED);
            repair->doubted = true;
        }
    }
}

static void settle_torn_locked(struct repair *repair)
{
    const struct ballot *ballot = &repair->ballot;
    bool settled[SPAN_BLOCKS_MAX] = {false};
    bool any = false;

    for (unsigned i = 0; i < ballot->span.count; i++) {
        PAPER_FOREACH (paper, ballot)
            settled[i] |= ballot->torn[i] && holder_is_seated(paper->holder) &&
                          has_winner_locked(repair, paper, i);
        if (settled[i])
            runmap_remove(&repair->store->ledger.torn, ballot->blocks.start + i);
        any |= settled[i];
    }
    if (!any)
        return;
    if (repair->store->read_torn)
        repair->store->corrected = true;
    if (repair->store->ledger.torn.count == 0)
        repair->store->read_torn = false;
    PAPER_FOREACH (paper, ballot)
        doubt_locked(repair, paper, settled);
    repair->unverified += ballot->unverified;
    members_want_save(repair->store->members);
}

void repair_span(struct repair *repair, struct span span)
{
    struct ballot *ballot = &repair->ballot;

    ballot_count(ballot, span);
    repair_fail(repair, MEMBER_LIMIT, ballot->hindrance);
    repair->spans++;
    repair->torn = false;
    for (unsigned i = 0; i < span.count; i++) {
        repair->result->written_blocks += ballot->winners[i] != MARK_HOLE;
        repair->result->unreadable_blocks += ballot->verdicts[i] != VERDICT_NONE;
        repair->torn |= ballot->torn[i] && ballot->winners[i] != MARK_NONE;
    }
    PAPER_FOREACH (paper, ballot)
        examine_copy(repair, paper);
    if (repair->flags & REPAIR_LOOK_ONLY) {
        ballot_report_unverified(ballot);
        return;
    }
    int code = prepare_rewriting(repair);
    repair_fail(repair, MEMBER_LIMIT, code);
    if (code < 0)
        return;
    PAPER_FOREACH (paper, ballot)
        begin_write(repair, paper);
    PAPER_FOREACH (paper, ballot)
        end_write(repair, paper);

    LOCK(&repair->store->mutex);
    PAPER_FOREACH (paper, ballot)
        restore_locked(repair, paper);
    if (repair->torn)
        settle_torn_locked(repair);
}
