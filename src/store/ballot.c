#include "store/ballot.h"

#include "store/ballot_books.h"
#include "store/digest.h"
#include "store/io.h"
#include "store/naming.h"
#include "store/tally.h"

/* While slow holders are waited for, their answers are counted this often. */
#define RECOUNT_TIME (100 * MILLISECOND)

void ballot_open(struct ballot *ballot, struct store *store, const struct copies *copies)
{
    *ballot = (struct ballot){.store = store, .copies = copies};
    ballot->papers = memory_new(copies->count, sizeof *ballot->papers);
    PAPER_FOREACH (paper, ballot) {
        const struct holder *holder = paper->holder = &copies->holders[paper - ballot->papers];

        if (holder->unlisted || (holder->joining && !holder->staged))
            paper->suspicion = STANDING_MISSED;
    }
}

void ballot_close(struct ballot *ballot)
{
    PAPER_FOREACH (paper, ballot) {
        if (paper->lent)
            members_give_back(ballot->store->members, paper->holder->member);
    }
    free(ballot->papers);
    buffer_release(ballot->data);
}

static struct request *send(struct ballot *ballot, const struct paper *paper,
                            struct request *request)
{
    request->flags |= paper->holder->stray ? REQUEST_STRAY : 0;
    return paper->lent ? node_send(paper->lent, request)
                       : io_send(ballot->store, paper->holder->member, request);
}

static const struct answer *await(struct ballot *ballot, const struct paper *paper,
                                  struct request *request, uint64_t time)
{
    return paper->lent ? node_wait_until(request, time)
                       : io_wait_until(ballot->store, paper->holder->member, request, time);
}

/*
 * Whether the copy's marks are enough for now, without its data. A node that is leaving may be on a
 * dying disk, so its data is read only as a last resort.
 */
static bool may_be_spared(const struct ballot *ballot, const struct paper *paper)
{
    const struct holder *holder = paper->holder;
    const struct seating *seating = &ballot->store->roll.seating;

    if (!holder_is(holder, ROLES_WRITTEN))
        return true;
    if (ballot->copies->torn || ballot->copies->unreadable || holder->lacking)
        return false;
    return ballot->thrifty ||
           (holder->leaving && (!(seating->other.seats & seat_bit(holder->member)) ||
                                seating->replaced == holder->member));
}

static void ask(struct ballot *ballot, struct paper *paper, bool marks_only)
{
    const unsigned flags = (marks_only ? REQUEST_MARKS_ONLY : 0) |
                           (paper->reload ? REQUEST_RELOAD : 0) |
                           (ballot->uncached ? REQUEST_FORGET : 0);

    if (!paper->holder->unlisted)
        (void)digest_check(ballot->store, paper->holder->member, ballot->copies->extent,
                           paper->lent);
    paper->request =
        send(ballot, paper,
             request_for_copy(REQUEST_MEASURE, flags, ballot->copies->extent, ballot->span));
}

static void take_answer(struct ballot *ballot, struct paper *paper, uint64_t time)
{
    const struct answer *answer =
        paper->request ? await(ballot, paper, paper->request, time) : NULL;

    if (!answer)
        return;
    paper->heard = !io_is_silence(answer->code);
    paper->gone |= !paper->heard;
    paper->opened = answer->flags & ANSWER_OPENED;
    paper->reload &= !paper->opened;
    paper->error = answer->code;
    paper->passing_error = answer->side_code ? answer->side_code : paper->passing_error;
    paper->spared = !answer->checksums;
    for (unsigned i = 0; i < ballot->span.count; i++) {
        paper->marks[i] = answer->marks ? answer->marks[i] : MARK_UNREADABLE;
        paper->checksums[i] = answer->checksums ? answer->checksums[i] : MARK_UNREADABLE;
    }
    request_release(paper->request);
    paper->request = NULL;
}

static void measure(struct ballot *ballot, struct paper *paper)
{
    ask(ballot, paper, false);
    take_answer(ballot, paper, UINT64_MAX);
}

/* Takes the copy's marks for its checksums. Fails if no other copy has the data for one of them. */
static bool spare(const struct ballot *ballot, struct paper *paper)
{
    for (unsigned i = 0; i < ballot->span.count; i++) {
        const uint64_t mark = paper->marks[i];

        if (!tally_is_backed(ballot, i, mark))
            return false;
        paper->checksums[i] = mark == MARK_HOLE ? ballot->store->geometry.zeros_mark : mark;
    }
    return true;
}

/* Returns whether some answer is still to come. */
static bool collect(struct ballot *ballot, uint64_t time)
{
    bool pending = false;

    PAPER_FOREACH (paper, ballot) {
        take_answer(ballot, paper, time);
        pending |= paper->request != NULL;
    }
    PAPER_FOREACH (paper, ballot) {
        if (paper->opened && paper->spared && !spare(ballot, paper))
            measure(ballot, paper);
    }
    return pending;
}

static void ask_all(struct ballot *ballot, bool the_slow_too)
{
    PAPER_FOREACH (paper, ballot) {
        const bool present = !holder_is(paper->holder, ROLES_ABSENT) && !paper->gone;

        if (!paper->heard && !paper->request && (paper->lent || present) &&
            (the_slow_too || !io_is_slow(ballot->store, paper->holder->member)))
            ask(ballot, paper, may_be_spared(ballot, paper));
    }
}

static bool decide(struct ballot *ballot)
{
    ballot_books_find_lost_writes(ballot);
    ballot_books_read(ballot);
    return tally_decide(ballot);
}

static void borrow(struct ballot *ballot, struct paper *paper)
{
    struct store *store = ballot->store;
    const unsigned member = paper->holder->member;
    struct node_config config;
    enum trust trust = TRUST_MARKS;

    {
        LOCK(&store->mutex);
        naming_describe_locked(store, member, &config);
    }
    paper->lent = members_borrow(store->members, member, &config, &trust);
    if (!paper->lent)
        return;
    if (trust != TRUST_MARKS)
        paper->suspicion |= trust == TRUST_NONE ? STANDING_MISSED : STANDING_UNDATED;
    paper->gone = true;
    measure(ballot, paper);
}

/* Before a block is given up, also reads the copies that were spared, and those on failed nodes. */
static void look_harder(struct ballot *ballot)
{
    PAPER_FOREACH (paper, ballot) {
        if (paper->heard && paper->error < 0 && !paper->gone)
            paper->gone = !members_check(ballot->store->members, paper->holder->member);
        if (paper->opened && paper->spared)
            measure(ballot, paper);
        if (!paper->heard && !paper->lent)
            borrow(ballot, paper);
    }
}

static bool poll_holders(struct ballot *ballot)
{
    const bool timed = ballot->hasty && ballot->store->host.pool;

    ask_all(ballot, !ballot->hasty);
    bool pending =
        collect(ballot, ballot->hasty ? clock_now() + io_patience(ballot->store, ballot->span)
                                      : UINT64_MAX);
    bool decided = decide(ballot);

    if ((!decided || ballot->undated) && ballot->hasty) {
        ask_all(ballot, true);
        pending = true;
    }
    while ((!decided || ballot->undated) && pending) {
        pending = collect(ballot, timed ? clock_now() + RECOUNT_TIME : UINT64_MAX);
        decided = decide(ballot);
    }
    PAPER_FOREACH (paper, ballot) {
        if (paper->request)
            node_pass_over(paper->request);
        request_release(paper->request);
        paper->request = NULL;
    }
    return decided;
}

void ballot_count(struct ballot *ballot, struct span span)
{
    ballot->span = span;
    ballot->blocks = store_blocks_of(ballot->store, ballot->copies->extent, span);
    PAPER_FOREACH (paper, ballot) {
        paper->heard = paper->opened = false;
        paper->spared = true;
        for (unsigned i = 0; i < span.count; i++)
            paper->marks[i] = paper->checksums[i] = MARK_UNREADABLE;
    }
    if (!poll_holders(ballot)) {
        look_harder(ballot);
        (void)decide(ballot);
    }
    ballot_books_record_verdicts(ballot);
}

static bool read_run(struct ballot *ballot, const struct paper *paper, const uint64_t *marks,
                     unsigned index, unsigned count)
{
    AUTO_REQUEST struct request *request = request_for_copy(
        REQUEST_READ, 0, ballot->copies->extent, (struct span){ballot->span.first + index, count});

    request_set_marks(request, marks + index);
    const struct answer *answer = await(ballot, paper, send(ballot, paper, request), UINT64_MAX);
    if (answer->code == 0)
        memcpy(ballot->data->bytes + index * BLOCK_BYTES, answer->data->bytes, count * BLOCK_BYTES);
    return answer->code == 0;
}

/* Reads as many blocks from `index` on as one copy has, and returns how many that was. */
static unsigned fetch_run(struct ballot *ballot, const uint64_t *marks, unsigned index, bool spared)
{
    PAPER_FOREACH (paper, ballot) {
        unsigned count = 0;

        while (index + count < ballot->span.count && mark_has_data(marks[index + count]) &&
               paper->checksums[index + count] == marks[index + count])
            count++;
        if (count > 0 && paper->spared == spared && read_run(ballot, paper, marks, index, count))
            return count;
    }
    return 0;
}

int ballot_fetch(struct ballot *ballot, const uint64_t *marks)
{
    /* A node that is late may still be reading the old buffer, so it is not reused. */
    buffer_release(ballot->data);
    ballot->data = buffer_new(ballot->span.count * BLOCK_BYTES);
    for (unsigned i = 0, run = 0; i < ballot->span.count; i += run) {
        run = !mark_has_data(marks[i]);
        for (unsigned attempt = 0; attempt < READ_ATTEMPTS && run == 0; attempt++)
            run = fetch_run(ballot, marks, i, attempt % 2);
        if (run == 0)
            return -EIO;
        if (!mark_has_data(marks[i]))
            memset(ballot->data->bytes + i * BLOCK_BYTES, 0, BLOCK_BYTES);
    }
    return 0;
}

unsigned ballot_find_source(const struct ballot *ballot, const uint64_t *marks)
{
    const struct paper *source = NULL;

    PAPER_FOREACH (paper, ballot) {
        bool whole = paper->opened && !paper->gone && !paper->holder->stray;

        for (unsigned i = 0; i < ballot->span.count && whole; i++)
            whole = !mark_has_data(marks[i]) || paper->checksums[i] == marks[i];
        if (whole && (!source || (source->spared && !paper->spared)))
            source = paper;
    }
    return source ? source->holder->member : MEMBER_LIMIT;
}

void ballot_find_unseen(struct store *store, struct copies *copies, struct span span,
                        struct runmap *blocks)
{
    struct ballot ballot;

    ballot_open(&ballot, store, copies);
    ballot_count(&ballot, span);
    for (unsigned i = 0; i < span.count; i++) {
        bool unseen = ballot.verdicts[i] != VERDICT_NONE && ballot.verdicts[i] <= VERDICT_FAILING &&
                      ballot.torn[i] != TEAR_UNREADABLE;

        PAPER_FOREACH (paper, &ballot)
            unseen &= !tally_has_vote(paper, i) || !ballot_has_seen(paper, i);
        if (unseen)
            runmap_add(blocks, ballot.blocks.start + i);
    }
    ballot_close(&ballot);

    LOCK(&store->mutex);
    copies_refresh_locked(store, copies);
}

void ballot_report_unverified(const struct ballot *ballot)
{
    if (ballot->unverified == 0)
        return;
    ballot->store->met_unverified = true;
    log_write_once(ballot->store->log, LOG_WARNING,
                   "%u block%s of extent %" PRIu32 ", at or after byte %" PRIu64
                   ", had a write in flight and no copy that verifies; one copy is read as it is",
                   ballot->unverified, text_plural(ballot->unverified), ballot->copies->extent,
                   ballot->blocks.start * BLOCK_BYTES);
}
