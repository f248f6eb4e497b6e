#include "store/ballot_books.h"

#include "store/io.h"
#include "store/recent.h"
#include "store/standing.h"

void ballot_books_read(struct ballot *ballot)
{
    struct store *store = ballot->store;
    const struct blocks blocks = ballot->blocks;
    LOCK(&store->mutex);
    const uint64_t end = howmany(store->size, BLOCK_BYTES);

    ballot->past_end = (unsigned)(MIN(MAX(end, blocks.start), blocks.end) - blocks.start);
    ballot->stranded = runmap_get(&store->stranded, ballot->copies->extent);
    STRETCH_FOREACH (run, &store->ledger.torn, blocks.start, blocks.end)
        memset(ballot->torn + (run.start - blocks.start), (int)run.value, run.end - run.start);
    STRETCH_FOREACH (run, &store->ledger.unreadable, blocks.start, blocks.end)
        memset(ballot->verdicts + (run.start - blocks.start), (int)run.value, run.end - run.start);
    PAPER_FOREACH (paper, ballot) {
        const struct account *account = &store->ledger.accounts[paper->holder->member];

        STRETCH_FOREACH (run, &account->standing, blocks.start, blocks.end)
            memset(paper->standing + (run.start - blocks.start),
                   (int)(paper->holder->unlisted ? paper->suspicion : run.value | paper->suspicion),
                   run.end - run.start);
        STRETCH_FOREACH (run, &account->damaged, blocks.start, blocks.end) {
            for (uint64_t block = run.start; block < run.end && run.value == FLAW_OUTVOTED; block++)
                paper->standing[block - blocks.start] |= STANDING_MISSED;
        }
    }
}

static bool has_gone_back(const struct ballot *ballot, const struct paper *paper,
                          const uint64_t *marks)
{
    struct store *store = ballot->store;
    LOCK(&store->mutex);

    for (unsigned i = 0; i < ballot->span.count && holder_is(paper->holder, ROLES_WRITTEN); i++) {
        if (marks[i] != MARK_NONE && paper->marks[i] != MARK_UNREADABLE &&
            paper->marks[i] != marks[i] &&
            unsynced_meets(&store->shares[paper->holder->member].dirty,
                           blocks_one(ballot->blocks.start + i)))
            return true;
    }
    return false;
}

/*
 * A copy that lacks the entry of a write it accepted has lost that write, even if its next sync
 * succeeds.
 */
void ballot_books_find_lost_writes(struct ballot *ballot)
{
    uint64_t *marks = ballot->recent;

    for (unsigned i = 0; i < ballot->span.count; i++)
        marks[i] = MARK_NONE;
    {
        LOCK(&ballot->store->mutex);
        if (!recent_find_locked(ballot->store, ballot->blocks, marks))
            return;
    }
    PAPER_FOREACH (paper, ballot) {
        if (has_gone_back(ballot, paper, marks))
            io_book_failure(ballot->store, paper->holder->member, ballot->copies->extent, -EIO);
    }
}

static void announce(struct ballot *ballot, unsigned verdict, struct blocks first, unsigned count)
{
    struct store *store = ballot->store;
    const char *cause = verdict == VERDICT_AWAY ? "a holder is away" : "reading gives errors";

    if (verdict_is_final(verdict))
        log_write(store->log, LOG_CRIT,
                  "lost %u block%s of extent %" PRIu32 ", from byte %" PRIu64 ": %s", count,
                  text_plural(count), ballot->copies->extent, first.start * BLOCK_BYTES,
                  verdict == VERDICT_TIED ? "the copies differ, with no majority"
                                          : "no holder has a good copy");
    else
        log_write(store->log, LOG_ERR,
                  "cannot reach %u block%s of extent %" PRIu32 ", from byte %" PRIu64
                  ": no good copy is in reach, and %s",
                  count, text_plural(count), ballot->copies->extent, first.start * BLOCK_BYTES,
                  cause);
}

/* A copy that gives errors today may yet settle a torn block. */
static bool has_seen_all(const struct ballot *ballot, unsigned index)
{
    PAPER_FOREACH (paper, ballot) {
        if (paper->heard && !ballot_has_seen(paper, index))
            return false;
    }
    return true;
}

void ballot_books_record_verdicts(struct ballot *ballot)
{
    struct store *store = ballot->store;
    struct blocks first = {0};
    unsigned first_verdict = VERDICT_NONE;
    unsigned news = 0;
    LOCK(&store->mutex);

    for (unsigned i = 0; i < ballot->span.count; i++) {
        const struct blocks block = blocks_one(ballot->blocks.start + i);
        const uint64_t old = runmap_get(&store->ledger.unreadable, block.start);
        const unsigned verdict = ballot->verdicts[i];

        if (verdict_is_final(verdict) && ballot->torn[i] && has_seen_all(ballot, i))
            runmap_remove(&store->ledger.torn, block.start);
        if (verdict == old || (ballot->winners[i] == MARK_NONE && verdict == VERDICT_NONE))
            continue;
        standing_set_verdict(store, block, verdict);
        bool worse = verdict_is_final(verdict) ? !verdict_is_final(old) : old == VERDICT_NONE;
        if (worse && news++ == 0) {
            first = block;
            first_verdict = verdict;
        }
    }
    if (news > 0)
        announce(ballot, first_verdict, first, news);
}
