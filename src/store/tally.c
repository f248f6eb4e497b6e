#include "store/tally.h"

bool tally_is_backed(const struct ballot *ballot, unsigned index, uint64_t mark)
{
    if (!mark_has_data(mark))
        return mark == MARK_HOLE;
    PAPER_FOREACH (paper, ballot) {
        if (!paper->spared && paper->checksums[index] == mark)
            return true;
    }
    return false;
}

/* Who votes. A staged or surplus copy would count one source twice, so it comes last. */
enum electorate {
    ELECTORATE_CURRENT,
    ELECTORATE_UNCHECKED, /* seated holders only */
    ELECTORATE_REST,      /* those, and the staged and surplus copies */
};

static bool votes_in(const struct ballot *ballot, const struct paper *paper, unsigned index,
                     enum electorate electorate)
{
    const bool seated =
        holder_is_seated(paper->holder) || (paper->holder->witness && !ballot->torn[index]);
    const bool current = seated && paper->standing[index] == 0;

    return tally_has_vote(paper, index) && current == (electorate == ELECTORATE_CURRENT) &&
           (seated || electorate == ELECTORATE_REST);
}

static unsigned count_votes(const struct ballot *ballot, unsigned index, enum electorate electorate,
                            uint64_t mark)
{
    unsigned votes = 0;

    PAPER_FOREACH (paper, ballot)
        votes += paper->marks[index] == mark && votes_in(ballot, paper, index, electorate);
    return tally_is_backed(ballot, index, mark) ? votes : 0;
}

static uint64_t elect(const struct ballot *ballot, unsigned index, enum electorate electorate,
                      bool *tied)
{
    uint64_t winner = MARK_NONE;
    unsigned most = 0;

    PAPER_FOREACH (paper, ballot) {
        uint64_t mark = paper->marks[index];
        unsigned votes = mark == winner ? 0 : count_votes(ballot, index, electorate, mark);

        *tied = votes > most ? false : *tied || (votes > 0 && votes == most);
        if (votes > most) {
            most = votes;
            winner = mark;
        }
    }
    return winner;
}

static bool is_dated(const struct paper *paper, unsigned index)
{
    return !(paper->standing[index] & (STANDING_OUTDATED | STANDING_UNDATED));
}

/* Whether the mark is found only on copies that may be from a backup. */
static bool is_undated(const struct ballot *ballot, unsigned index, uint64_t mark)
{
    PAPER_FOREACH (paper, ballot) {
        if (is_dated(paper, index) &&
            (paper->marks[index] == mark || (!paper->spared && paper->checksums[index] == mark)))
            return false;
    }
    return true;
}

static bool has_dated_entry(const struct ballot *ballot, unsigned index)
{
    PAPER_FOREACH (paper, ballot) {
        if (is_dated(paper, index) &&
            (paper->marks[index] == MARK_HOLE || mark_has_data(paper->marks[index])))
            return true;
    }
    return false;
}

static bool has_rival(const struct ballot *ballot, unsigned index, uint64_t mark)
{
    PAPER_FOREACH (paper, ballot) {
        if (paper->marks[index] != mark && tally_has_vote(paper, index) &&
            !(paper->standing[index] & STANDING_UNDATED) &&
            tally_is_backed(ballot, index, paper->marks[index]))
            return true;
    }
    return false;
}

/* An up-to-date copy that has lost its entry is right if its bytes match any other copy's. */
static uint64_t find_by_bytes(const struct ballot *ballot, unsigned index)
{
    PAPER_FOREACH (paper, ballot) {
        const uint64_t checksum = paper->checksums[index];

        if (!tally_has_vote(paper, index) || paper->marks[index] != MARK_UNREADABLE ||
            !mark_has_data(checksum) || checksum == ballot->store->geometry.zeros_mark)
            continue;
        PAPER_FOREACH (other, ballot) {
            if (other->marks[index] == checksum)
                return checksum;
        }
    }
    return MARK_NONE;
}

/* A write that reached some sectors of every copy leaves no copy that verifies. */
static uint64_t take_as_it_is(const struct ballot *ballot, unsigned index)
{
    const bool dated_only = has_dated_entry(ballot, index);

    PAPER_FOREACH (paper, ballot) {
        if (tally_has_vote(paper, index) && !paper->holder->surplus &&
            (is_dated(paper, index) || !dated_only) && mark_has_data(paper->marks[index]) &&
            mark_has_data(paper->checksums[index]))
            return paper->checksums[index];
    }
    return MARK_NONE;
}

/* Who has not been heard on a block. */
struct silence {
    bool seated_heard; /* some seated holder has been */
    bool away;         /* a holder that could have the bytes is out of reach */
    bool seated_away;  /* a seated holder is */
    bool side_away;    /* a holder that has a vote is out of reach */
    bool voter_away;   /* the same, and it is not surplus */
    bool erring;
    int hindrance;
};

static struct silence listen(const struct ballot *ballot, unsigned index)
{
    struct silence silence = {0};

    PAPER_FOREACH (paper, ballot) {
        const struct holder *holder = paper->holder;

        if (ballot_has_seen(paper, index)) {
            silence.seated_heard |= holder_is_seated(holder);
        } else if (error_is_hosts(paper->error)) {
            silence.hindrance = paper->error;
        } else if (paper->heard && !paper->gone) {
            silence.erring = true;
        } else if (!holder->joining || holder->staged) {
            silence.away |= holder_is_seated(holder) || !(paper->standing[index] & STANDING_MISSED);
            silence.seated_away |= holder_is_seated(holder);
            silence.side_away |= tally_has_vote(paper, index);
            silence.voter_away |= !holder->surplus && tally_has_vote(paper, index);
        }
    }
    return silence;
}

/* The verdict on a block that has no winner, given its `old` one. */
static unsigned judge(const struct ballot *ballot, struct silence silence, unsigned old, bool tied)
{
    if (old > VERDICT_FAILING || (old == VERDICT_FAILING && (silence.away || silence.erring)))
        return old;
    if (silence.away)
        return VERDICT_AWAY;
    if (silence.erring)
        return old < VERDICT_ERRING ? VERDICT_ERRING : old + ballot->second_look;
    return tied ? VERDICT_TIED : VERDICT_LOST;
}

static bool must_wait(const struct ballot *ballot, struct silence silence)
{
    return silence.voter_away && !ballot->store->options.degraded;
}

/* Whether some holder that has not been heard may yet have a better copy of a torn block. */
static bool may_yet_be_settled(const struct ballot *ballot, unsigned index, struct silence silence)
{
    const bool errors_persist = ballot->verdicts[index] + ballot->second_look >= VERDICT_FAILING;
    const bool awaited = ballot->torn[index] == TEAR_AWAITING && silence.seated_away &&
                         !ballot->store->options.degraded;

    return awaited || must_wait(ballot, silence) || silence.hindrance ||
           (silence.erring && !errors_persist);
}

static uint64_t settle_torn(struct ballot *ballot, unsigned index, struct silence silence)
{
    if (ballot->torn[index] == TEAR_UNREADABLE || !silence.seated_heard ||
        may_yet_be_settled(ballot, index, silence))
        return MARK_NONE;

    uint64_t winner = take_as_it_is(ballot, index);
    ballot->unverified += winner != MARK_NONE;
    /* Nothing of a stranded extent was ever durable, so it may go back to being a hole. */
    return winner == MARK_NONE && ballot->stranded && !silence.voter_away ? MARK_HOLE : winner;
}

/* Either side of a torn write will do, but what may be from a backup only as a last resort. */
static bool may_undated_settle(const struct ballot *ballot, unsigned index, struct silence silence)
{
    return !has_dated_entry(ballot, index) && !may_yet_be_settled(ballot, index, silence);
}

/* One side of a tie does not win by the other's absence, or by a change in the number of copies. */
static bool tie_stands(const struct ballot *ballot, unsigned index, struct silence silence,
                       uint64_t winner)
{
    return silence.side_away || silence.erring || silence.hindrance ||
           has_rival(ballot, index, winner);
}

static bool decide_block(struct ballot *ballot, unsigned index)
{
    const unsigned old = ballot->verdicts[index];
    bool tied = false;
    uint64_t winner = elect(ballot, index, ELECTORATE_CURRENT, &tied);
    const bool plain = winner != MARK_NONE && !tied && old != VERDICT_TIED;
    const struct silence silence = plain ? (struct silence){0} : listen(ballot, index);

    /* A torn block that only a staged copy has cannot be settled, and might change again. */
    const bool seated_only =
        ballot->torn[index] && (!silence.seated_heard || must_wait(ballot, silence));
    if (winner == MARK_NONE)
        winner = elect(ballot, index, seated_only ? ELECTORATE_UNCHECKED : ELECTORATE_REST, &tied);
    if (winner == MARK_NONE)
        winner = find_by_bytes(ballot, index);
    if (winner == MARK_NONE && !ballot->torn[index] &&
        tally_is_backed(ballot, index, ballot->recent[index]))
        winner = ballot->recent[index];
    const bool undated = !plain && winner != MARK_NONE && is_undated(ballot, index, winner);
    ballot->undated |= undated;
    if (undated && ballot->torn[index] && !may_undated_settle(ballot, index, silence))
        winner = MARK_NONE;
    tied |= undated && has_dated_entry(ballot, index);
    tied |= old == VERDICT_TIED && tie_stands(ballot, index, silence, winner);
    if (tied && !ballot->torn[index])
        winner = MARK_NONE;

    const bool verified = winner != MARK_NONE;
    if (!verified && index >= ballot->past_end)
        winner = MARK_HOLE;
    else if (!verified && ballot->torn[index])
        winner = settle_torn(ballot, index, silence);

    ballot->winners[index] = winner;
    if (winner != MARK_NONE)
        ballot->verdicts[index] = VERDICT_NONE;
    else if (silence.hindrance)
        ballot->hindrance = silence.hindrance;
    else
        ballot->verdicts[index] = (uint8_t)judge(ballot, silence, old, tied);
    return verified;
}

bool tally_decide(struct ballot *ballot)
{
    bool verified = true;

    ballot->hindrance = 0;
    ballot->unverified = 0;
    ballot->undated = false;
    for (unsigned i = 0; i < ballot->span.count; i++)
        verified &= decide_block(ballot, i);
    return verified;
}
