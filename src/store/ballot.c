#include "store/ballot.h"

#include "store/naming.h"
#include "store/save.h"

int ballot_open(struct ballot *ballot, struct store *store, const struct copies *copies)
{
    /* Staged copies vote only when no other can: they would count their source twice. */
    bool staged_vote = copies_count(copies, ROLE(CURRENT) | ROLE(RESERVE)) == 0;

    *ballot = (struct ballot){.store = store, .copies = copies};
    ballot->has_voters = copies_are_all_outdated(copies);
    ballot->papers = memory_new(copies->count, sizeof *ballot->papers);
    ballot->data = memory_resize(NULL, store_span_from(store, 0).count, BLOCK_BYTES);
    for (unsigned i = 0; i < copies->count; i++) {
        struct ballot_paper *paper = &ballot->papers[i];
        const struct holder *holder = &copies->holders[i];

        paper->holder = holder;
        if (holder_is(holder, ROLE(AWAY) | ROLE(OUT)))
            continue;
        paper->error = naming_open(store, copies, holder, NODE_OPEN_READ, &paper->copy);
        if (node_error_is_passing(paper->error))
            return paper->error;
        paper->votes = holder->joining ? holder->staged && staged_vote
                                       : holder_is(holder, ROLE(CURRENT) | ROLE(RESERVE));
        if (holder->role == ROLE_RESERVE && paper->error < 0)
            paper->votes = false;
        ballot->has_voters |= paper->votes;
    }
    return 0;
}

void ballot_close(struct ballot *ballot)
{
    for (unsigned i = 0; i < ballot->copies->count; i++)
        copy_close(&ballot->papers[i].copy);
    free(ballot->papers);
    free(ballot->data);
}

bool ballot_is_backed(const struct ballot *ballot, unsigned index, uint64_t mark)
{
    for (unsigned i = 0; i < ballot->copies->count && mark_has_data(mark); i++) {
        if (!ballot->papers[i].spared && ballot->papers[i].checksums[index] == mark)
            return true;
    }
    return mark == MARK_HOLE;
}

/* A node that is on its way out may be a dying disk, whose data is read only as a last resort. */
static bool is_departing(const struct ballot *ballot, const struct ballot_paper *paper)
{
    return paper->holder->leaving && ballot->store->state.job.kind != EVENFS_JOB_ADD &&
           !ballot->copies->torn;
}

static bool spare(const struct ballot *ballot, struct ballot_paper *paper)
{
    for (unsigned i = 0; i < ballot->span.count; i++) {
        uint64_t mark = paper->marks[i];

        if (!ballot_is_backed(ballot, i, mark))
            return false;
        paper->checksums[i] = mark == MARK_HOLE ? ballot->store->geometry.zeros_mark : mark;
    }
    return true;
}

static void fill_paper(struct ballot *ballot, struct ballot_paper *paper)
{
    struct span span = ballot->span;
    int marks_code = 0;
    int data_code = 0;

    for (unsigned i = 0; i < span.count; i++)
        paper->marks[i] = paper->checksums[i] = MARK_UNREADABLE;
    if (paper->copy.file) {
        marks_code = copy_read_marks(&paper->copy, span, paper->marks);
        if (is_departing(ballot, paper) && spare(ballot, paper))
            return;
        data_code = copy_measure(&paper->copy, span, paper->marks, paper->checksums, ballot->data);
    }
    paper->spared = false;
    if (paper->error == 0)
        paper->error = marks_code < 0 ? marks_code : data_code;
}

/* How many vote for a mark; none if it cannot win. */
static unsigned votes_for(const struct ballot *ballot, unsigned index, uint64_t mark)
{
    unsigned votes = 0;

    for (unsigned i = 0; i < ballot->copies->count; i++)
        votes += ballot->papers[i].votes && ballot->papers[i].marks[index] == mark;
    return ballot_is_backed(ballot, index, mark) ? votes : 0;
}

/* A write that reached some sectors of every copy leaves no copy that verifies. */
static uint64_t take_as_it_is(const struct ballot *ballot, unsigned index)
{
    uint64_t taken = MARK_LOST;

    for (unsigned i = 0; i < ballot->copies->count; i++) {
        const struct ballot_paper *paper = &ballot->papers[i];
        if (paper->votes && taken == MARK_LOST && mark_has_data(paper->marks[index]) &&
            mark_has_data(paper->checksums[index]))
            taken = paper->checksums[index];
    }
    return taken;
}

static void decide(struct ballot *ballot, unsigned index, bool lenient)
{
    uint64_t winner = MARK_LOST;
    unsigned most = 0;
    bool tied = false;

    for (unsigned i = 0; i < ballot->copies->count; i++) {
        uint64_t mark = ballot->papers[i].marks[index];
        unsigned votes = mark == winner ? 0 : votes_for(ballot, index, mark);

        tied = votes > most ? false : tied || (votes > 0 && votes == most);
        if (votes > most) {
            most = votes;
            winner = mark;
        }
    }
    /* A staged copy is better than none. */
    for (unsigned i = 0; i < ballot->copies->count && winner == MARK_LOST; i++) {
        const struct ballot_paper *paper = &ballot->papers[i];
        if (paper->holder->staged && ballot_is_backed(ballot, index, paper->marks[index]))
            winner = paper->marks[index];
    }
    if (lenient && winner == MARK_LOST) {
        winner = take_as_it_is(ballot, index);
        ballot->unverified += winner != MARK_LOST;
    }
    ballot->tied[index] = tied && !lenient;
    ballot->winners[index] = ballot->tied[index] ? MARK_LOST : winner;
}

static void decide_all_locked(struct ballot *ballot)
{
    struct store *store = ballot->store;
    uint64_t first = store_block_of(store, ballot->copies->extent, ballot->span.first);
    uint64_t first_lost = 0;
    unsigned newly_lost = 0;
    bool tied = false;

    for (unsigned i = 0; i < ballot->span.count; i++) {
        bool was_lost = runmap_get(&store->state.lost, first + i);

        /* What was lost before a crash is not to be mistaken for a torn write after it. */
        decide(ballot, i, ballot->copies->torn && !was_lost);
        bool lost = ballot->winners[i] == MARK_LOST;
        if (lost == was_lost || !ballot->has_voters)
            continue;
        runmap_set(&store->state.lost, first + i, first + i + 1, lost);
        save_request_locked(store);
        tied |= ballot->tied[i];
        if (lost && newly_lost++ == 0)
            first_lost = first + i;
    }
    if (newly_lost > 0)
        journal_write(&store->journal, LOG_CRIT,
                      "lost %u block%s of extent %" PRIu32 ", from byte %" PRIu64 ": %s",
                      newly_lost, text_plural(newly_lost), ballot->copies->extent,
                      first_lost * BLOCK_BYTES,
                      tied ? "the copies differ, with no majority" : "no good copy is in reach");
}

void ballot_count(struct ballot *ballot, struct span span)
{
    ballot->span = span;
    ballot->unverified = 0;
    for (unsigned i = 0; i < ballot->copies->count; i++)
        ballot->papers[i].spared = true;
    for (unsigned pass = 0; pass < 2; pass++) {
        for (unsigned i = 0; i < ballot->copies->count; i++) {
            if (is_departing(ballot, &ballot->papers[i]) == (pass == 1))
                fill_paper(ballot, &ballot->papers[i]);
        }
    }

    LOCK(&ballot->store->mutex);
    decide_all_locked(ballot);
}

/* Reads as many blocks from `index` on as one copy has, and returns how many that was. */
static unsigned fetch_run(struct ballot *ballot, const uint64_t *marks, unsigned index, bool spared)
{
    for (unsigned i = 0; i < ballot->copies->count; i++) {
        struct ballot_paper *paper = &ballot->papers[i];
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
        run = mark_has_data(marks[i]) ? fetch_run(ballot, marks, i, false) : 1;
        if (run == 0)
            run = fetch_run(ballot, marks, i, true);
        if (run == 0)
            return -EIO;
        if (marks[i] == MARK_HOLE)
            memset(ballot->data + i * BLOCK_BYTES, 0, BLOCK_BYTES);
    }
    return 0;
}

bool ballot_agrees(const struct ballot *ballot, const struct ballot_paper *paper, unsigned index)
{
    uint64_t winner = ballot->winners[index];

    /* A lost block's bytes and marks are left for whoever wants to look into it. */
    if (winner == MARK_LOST)
        return paper->marks[index] != MARK_UNREADABLE;
    return paper->marks[index] == winner &&
           paper->checksums[index] ==
               (winner == MARK_HOLE ? ballot->store->geometry.zeros_mark : winner);
}
