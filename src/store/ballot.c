#include "store/ballot.h"

#include "store/digest.h"
#include "store/members.h"
#include "store/naming.h"
#include "store/reader.h"
#include "store/recent.h"
#include "store/standing.h"
#include "store/sync.h"
#include "store/tally.h"

static void open_paper(struct ballot *ballot, struct paper *paper)
{
    const struct holder *holder = paper->holder;

    for (unsigned attempt = 0; attempt < READ_ATTEMPTS; attempt++) {
        paper->error = naming_open_on(paper->node, ballot->store, ballot->copies, holder,
                                      NODE_OPEN_READ, &paper->copy);
        if (paper->error == 0 || paper->error == -ENOENT || node_error_is_hosts(paper->error))
            break;
        paper->passing_error = paper->error;
    }
    if (holder->stray || (holder->joining && !holder->staged))
        paper->suspicion = STANDING_MISSED;
}

void ballot_open(struct ballot *ballot, struct store *store, const struct copies *copies)
{
    *ballot = (struct ballot){.store = store, .copies = copies};
    ballot->papers = memory_new(copies->count, sizeof *ballot->papers);
    ballot->data = memory_resize(NULL, store_span_from(store, 0).count, BLOCK_BYTES);
    PAPER_FOREACH (paper, ballot) {
        paper->holder = &copies->holders[paper - ballot->papers];
        if (holder_is(paper->holder, ROLES_ABSENT))
            continue;
        paper->node = node_hold(store->members[paper->holder->member].node);
        open_paper(ballot, paper);
    }
}

void ballot_close(struct ballot *ballot)
{
    PAPER_FOREACH (paper, ballot) {
        copy_close(&paper->copy);
        node_release(paper->node);
    }
    free(ballot->papers);
    free(ballot->data);
}

bool ballot_has_seen(const struct paper *paper, unsigned index)
{
    if (!paper->node || paper->standing[index] & STANDING_DOUBTED)
        return false;
    return paper->error == 0 || paper->error == -ENOENT ||
           (paper->marks[index] != MARK_UNREADABLE && paper->checksums[index] != MARK_UNREADABLE);
}

/* What is on its way out may be on a dying disk, whose data is read only as a last resort. */
static bool may_be_spared(const struct ballot *ballot, const struct paper *paper)
{
    const struct holder *holder = paper->holder;

    if (!holder_is(holder, ROLES_WRITTEN))
        return true;
    if (ballot->copies->torn || ballot->copies->unreadable || holder->lacking)
        return false;
    return ballot->thrifty || (holder->leaving && ballot->store->state.job.kind != EVENFS_JOB_ADD);
}

static bool spare(const struct ballot *ballot, struct paper *paper)
{
    for (unsigned i = 0; i < ballot->span.count; i++) {
        uint64_t mark = paper->marks[i];

        if (!tally_is_backed(ballot, i, mark))
            return false;
        paper->checksums[i] = mark == MARK_HOLE ? ballot->store->geometry.zeros_mark : mark;
    }
    return true;
}

static int read_marks(struct ballot *ballot, struct paper *paper)
{
    int code = copy_read_marks(&paper->copy, ballot->span, paper->marks);

    for (unsigned attempt = 1; attempt < READ_ATTEMPTS && code < 0; attempt++) {
        paper->passing_error = code;
        code = copy_read_marks(&paper->copy, ballot->span, paper->marks);
    }
    return code;
}

static void measure(struct ballot *ballot, struct paper *paper)
{
    int code =
        copy_measure(&paper->copy, ballot->span, paper->marks, paper->checksums, ballot->data);
    bool passed = true;

    for (unsigned i = 0; i < ballot->span.count; i++)
        passed &= paper->checksums[i] != MARK_UNREADABLE;
    if (code < 0)
        *(passed ? &paper->passing_error : &paper->error) = code;
    paper->spared = false;
}

static void fill_paper(struct ballot *ballot, struct paper *paper)
{
    struct copy *copy = paper->copy.use.file ? &paper->copy : NULL;

    if (!paper->node || (!copy && paper->error != -ENOENT))
        return;
    if (!paper->holder->stray)
        (void)digest_check(ballot->store, paper->holder->member, ballot->copies->extent, copy);
    if (!copy)
        return;
    paper->error = read_marks(ballot, paper);
    if (!may_be_spared(ballot, paper) || !spare(ballot, paper))
        measure(ballot, paper);
}

static void read_books(struct ballot *ballot)
{
    struct store *store = ballot->store;
    const struct blocks blocks = ballot->blocks;
    LOCK(&store->mutex);
    const uint64_t end = howmany(store->size, BLOCK_BYTES);

    ballot->past_end = (unsigned)(MIN(MAX(end, blocks.start), blocks.end) - blocks.start);
    ballot->stranded = runmap_get(&store->stranded, ballot->copies->extent);
    STRETCH_FOREACH (run, &store->state.torn, blocks.start, blocks.end)
        memset(ballot->torn + (run.start - blocks.start), (int)run.value, run.end - run.start);
    STRETCH_FOREACH (run, &store->state.unreadable, blocks.start, blocks.end)
        memset(ballot->verdicts + (run.start - blocks.start), (int)run.value, run.end - run.start);
    PAPER_FOREACH (paper, ballot) {
        const struct member_record *record = &store->state.members[paper->holder->member];

        STRETCH_FOREACH (run, &record->standing, blocks.start, blocks.end)
            memset(paper->standing + (run.start - blocks.start),
                   (int)(paper->holder->stray ? paper->suspicion : run.value | paper->suspicion),
                   run.end - run.start);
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
            unsynced_meets(&store->members[paper->holder->member].dirty,
                           blocks_one(ballot->blocks.start + i)))
            return true;
    }
    return false;
}

/* A copy without the entry of a write that it took has lost that write, whatever a sync will say.
 */
static void find_lost_writes(struct ballot *ballot)
{
    uint64_t marks[SPAN_BLOCKS_MAX];

    {
        LOCK(&ballot->store->mutex);
        if (!recent_find_locked(ballot->store, ballot->blocks, marks))
            return;
    }
    PAPER_FOREACH (paper, ballot) {
        if (has_gone_back(ballot, paper, marks))
            sync_book_failure(ballot->store, paper->holder->member, ballot->copies->extent, -EIO);
    }
}

static bool decide(struct ballot *ballot)
{
    read_books(ballot);
    return tally_decide(ballot);
}

/* Before a block is given up, every copy has its say: those spared, and those on failed nodes. */
static void look_harder(struct ballot *ballot)
{
    PAPER_FOREACH (paper, ballot) {
        const unsigned member = paper->holder->member;

        if (paper->node && paper->error < 0 && !holder_is(paper->holder, ROLES_ABSENT) &&
            !members_check_presence(ballot->store, member))
            paper->gone = true;
        if (paper->copy.use.file && paper->spared)
            measure(ballot, paper);
        if (paper->node || !(paper->node = reader_borrow(ballot->store, member, &paper->suspicion)))
            continue;
        paper->gone = true;
        open_paper(ballot, paper);
        fill_paper(ballot, paper);
        if (paper->copy.use.file && paper->spared)
            measure(ballot, paper);
    }
}

static void announce(struct ballot *ballot, unsigned verdict, struct blocks first, unsigned count)
{
    struct store *store = ballot->store;
    const char *cause = verdict == VERDICT_AWAY ? "a holder is away" : "reading gives errors";

    if (verdict_is_final(verdict))
        journal_write(&store->journal, LOG_CRIT,
                      "lost %u block%s of extent %" PRIu32 ", from byte %" PRIu64 ": %s", count,
                      text_plural(count), ballot->copies->extent, first.start * BLOCK_BYTES,
                      verdict == VERDICT_TIED ? "the copies differ, with no majority"
                                              : "no holder has a good copy");
    else
        journal_write(&store->journal, LOG_ERR,
                      "cannot reach %u block%s of extent %" PRIu32 ", from byte %" PRIu64
                      ": no good copy is in reach, and %s",
                      count, text_plural(count), ballot->copies->extent, first.start * BLOCK_BYTES,
                      cause);
}

/* A copy that gives errors today may yet settle a torn block. */
static bool has_seen_all(const struct ballot *ballot, unsigned index)
{
    PAPER_FOREACH (paper, ballot) {
        if (paper->node && !ballot_has_seen(paper, index))
            return false;
    }
    return true;
}

static void record_verdicts(struct ballot *ballot)
{
    struct store *store = ballot->store;
    struct blocks first = {0};
    unsigned first_verdict = VERDICT_NONE;
    unsigned news = 0;
    LOCK(&store->mutex);

    for (unsigned i = 0; i < ballot->span.count; i++) {
        const struct blocks block = {ballot->blocks.start + i, ballot->blocks.start + i + 1};
        const uint64_t old = runmap_get(&store->state.unreadable, block.start);
        const unsigned verdict = ballot->verdicts[i];

        if (verdict_is_final(verdict) && ballot->torn[i] && has_seen_all(ballot, i))
            runmap_remove(&store->state.torn, block.start);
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

void ballot_count(struct ballot *ballot, struct span span)
{
    ballot->span = span;
    ballot->blocks = store_blocks_of(ballot->store, ballot->copies->extent, span);
    PAPER_FOREACH (paper, ballot) {
        paper->spared = true;
        for (unsigned i = 0; i < span.count; i++)
            paper->marks[i] = paper->checksums[i] = MARK_UNREADABLE;
    }
    for (unsigned pass = 0; pass < 2; pass++) {
        PAPER_FOREACH (paper, ballot) {
            if (may_be_spared(ballot, paper) == (pass == 1))
                fill_paper(ballot, paper);
        }
    }
    find_lost_writes(ballot);
    if (!decide(ballot)) {
        look_harder(ballot);
        (void)decide(ballot);
    }
    record_verdicts(ballot);
}

/* Reads as many blocks from `index` on as one copy has, and returns how many that was. */
static unsigned fetch_run(struct ballot *ballot, const uint64_t *marks, unsigned index, bool spared)
{
    PAPER_FOREACH (paper, ballot) {
        struct span run = {ballot->span.first + index, 0};

        while (index + run.count < ballot->span.count && mark_has_data(marks[index + run.count]) &&
               paper->checksums[index + run.count] == marks[index + run.count])
            run.count++;
        if (run.count > 0 && paper->spared == spared &&
            copy_read(&paper->copy, run, marks + index, ballot->data + index * BLOCK_BYTES) == 0)
            return run.count;
    }
    return 0;
}

int ballot_fetch(struct ballot *ballot, const uint64_t *marks)
{
    for (unsigned i = 0, run = 0; i < ballot->span.count; i += run) {
        run = !mark_has_data(marks[i]);
        for (unsigned attempt = 0; attempt < 2 * READ_ATTEMPTS && run == 0; attempt++)
            run = fetch_run(ballot, marks, i, attempt % 2);
        if (run == 0)
            return -EIO;
        if (marks[i] == MARK_HOLE)
            memset(ballot->data + i * BLOCK_BYTES, 0, BLOCK_BYTES);
    }
    return 0;
}

bool ballot_agrees(const struct ballot *ballot, const struct paper *paper, unsigned index)
{
    uint64_t winner = ballot->winners[index];

    return winner != MARK_NONE && paper->marks[index] == winner &&
           paper->checksums[index] ==
               (winner == MARK_HOLE ? ballot->store->geometry.zeros_mark : winner);
}
