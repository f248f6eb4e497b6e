#include "store/mend.h"

#include "store/ballot.h"
#include "store/members.h"
#include "store/naming.h"
#include "store/save.h"

struct mend {
    struct ballot ballot;
    enum mend_mode mode;
    struct mend_result *result;
    unsigned unverified;
    struct {
        bool differs;
        bool outvoted; /* it verifies, but the others say otherwise */
        bool cut;      /* its trailer is zeroed or gone */
        bool rewritten;
        uint64_t blocks;
    } damage[MEMBER_LIMIT];
};

/* Returns whether the copy has anything to gain from a repair. */
static bool examine(struct mend *mend, unsigned holder)
{
    const struct ballot *ballot = &mend->ballot;
    const struct ballot_paper *paper = &ballot->papers[holder];
    bool repairable = false;

    for (unsigned i = 0; i < ballot->span.count; i++) {
        uint64_t winner = ballot->winners[i];
        bool cut = paper->marks[i] == MARK_UNREADABLE;

        mend->result->checked_blocks += winner != MARK_HOLE;
        if (ballot_agrees(ballot, paper, i))
            continue;
        repairable |= winner != MARK_LOST || paper->copy.file || mend->mode == MEND_REMAKE;
        if (winner == MARK_LOST)
            continue;
        mend->damage[holder].differs = true;
        mend->damage[holder].cut |= cut;
        mend->damage[holder].outvoted |= !cut && paper->marks[i] == paper->checksums[i];
        mend->damage[holder].blocks += !(cut && winner == MARK_HOLE);
    }
    return repairable;
}

static int open_for_repair(struct mend *mend, struct ballot_paper *paper)
{
    struct store *store = mend->ballot.store;
    const struct copies *copies = mend->ballot.copies;

    /* A node that is being deleted must not be filled up again. */
    if (!members_check_presence(store, paper->holder->member))
        return -ENOENT;
    /* Lost marks are never on a disk before the list of lost blocks has them. */
    if (save_state(store) < 0)
        return -ECANCELED;
    copy_close(&paper->copy);
    int code = naming_open(store, copies, paper->holder, NODE_OPEN_WRITE, &paper->copy);
    if (code == -ENOENT)
        code = naming_open(store, copies, paper->holder, NODE_OPEN_CREATE, &paper->copy);
    return code;
}

static int repair_span(struct mend *mend, unsigned holder)
{
    struct ballot *ballot = &mend->ballot;
    struct ballot_paper *paper = &ballot->papers[holder];
    int code = mend->damage[holder].rewritten ? 0 : open_for_repair(mend, paper);

    mend->damage[holder].rewritten = true;
    for (unsigned start = 0, end = 0; start < ballot->span.count && code == 0; start = end + 1) {
        end = start;
        while (end < ballot->span.count && !ballot_agrees(ballot, paper, end))
            end++;
        if (end > start)
            code = copy_write(&paper->copy, (struct span){ballot->span.first + start, end - start},
                              ballot->winners + start, ballot->data + start * BLOCK_BYTES);
    }
    return code;
}

/* Whether some block is lost only because no copy in reach has a trailer entry for it. */
static bool lacks_entries(const struct ballot *ballot)
{
    for (unsigned i = 0; i < ballot->span.count; i++) {
        bool has_entry = ballot->winners[i] != MARK_LOST;

        for (unsigned holder = 0; holder < ballot->copies->count; holder++)
            has_entry |=
                ballot->papers[holder].votes && ballot->papers[holder].marks[i] != MARK_UNREADABLE;
        if (!has_entry)
            return true;
    }
    return false;
}

static int mend_span(struct mend *mend, struct span span)
{
    struct ballot *ballot = &mend->ballot;
    struct mend_result *result = mend->result;
    bool fetched = false;

    ballot_count(ballot, span);
    /* Writing it off would soon outdate the absent holder, whose copy may be whole. */
    if (copies_count(ballot->copies, ROLE(AWAY)) > 0 && lacks_entries(ballot)) {
        if (mend->mode == MEND_REMAKE)
            return -EIO;
        mend->mode = MEND_LOOK;
    }
    mend->unverified += ballot->unverified;
    for (unsigned i = 0; i < span.count; i++) {
        result->written_blocks += ballot->winners[i] != MARK_HOLE;
        result->lost_blocks += ballot->winners[i] == MARK_LOST;
    }
    for (unsigned i = 0; i < ballot->copies->count; i++) {
        if (!holder_is(&ballot->copies->holders[i], ROLES_WRITTEN) || !examine(mend, i) ||
            mend->mode == MEND_LOOK || result->results[i] < 0)
            continue;
        if (!fetched && ballot_fetch(ballot, ballot->winners) < 0)
            return -EIO;
        fetched = true;
        result->results[i] = repair_span(mend, i);
    }
    return 0;
}

static const char *describe_damage(const struct mend *mend, unsigned holder)
{
    int error = mend->ballot.papers[holder].error;

    if (error < 0)
        return error == -ENOENT ? "the file was missing" : error_describe(error);
    if (mend->damage[holder].cut)
        return "the file was cut short or zeroed";
    return mend->damage[holder].outvoted ? "the other copies outvoted it" : "wrong checksum";
}

static void report_damage(struct mend *mend, unsigned holder)
{
    struct store *store = mend->ballot.store;
    const struct ballot_paper *paper = &mend->ballot.papers[holder];
    struct member_record *record = &store->state.members[paper->holder->member];
    uint64_t blocks = MAX(mend->damage[holder].blocks, 1);
    bool repaired = mend->damage[holder].rewritten && mend->result->results[holder] == 0;
    LOCK(&store->mutex);

    mend->result->damaged_blocks += blocks;
    mend->result->repaired_blocks += repaired ? blocks : 0;
    /* Its failure has been reported, and it will catch up. */
    if (record->absent)
        return;
    if (paper->error < 0 && paper->error != -ENOENT)
        record->read_errors++;
    else
        record->checksum_errors += blocks;
    if (!repaired)
        store->state.damaged_blocks = MAX(store->state.damaged_blocks, blocks);
    store->untold = true;
    (repaired ? journal_write : journal_write_once)(
        &store->journal, LOG_WARNING, "%s: %s %" PRIu64 " bad block%s of extent %" PRIu32 ": %s",
        members_name(store, paper->holder->member).text, repaired ? "repaired" : "found", blocks,
        text_plural(blocks), mend->ballot.copies->extent, describe_damage(mend, holder));
}

static void finish_copy(struct mend *mend, unsigned holder)
{
    struct store *store = mend->ballot.store;
    struct ballot_paper *paper = &mend->ballot.papers[holder];
    int *code = &mend->result->results[holder];
    bool torn = mend->ballot.copies->torn;

    if (mend->damage[holder].rewritten && !torn && *code == 0) {
        *code = copy_sync(&paper->copy);
        if (*code == 0 && paper->copy.blank)
            *code = copy_sync_names(paper->copy.node);
    }
    if (members_blame(store, paper->holder->member, *code, "repairing a copy")) {
        struct copies copies;
        LOCK(&store->mutex);

        copies_locate_locked(store, mend->ballot.copies->extent, &copies);
        if (!torn && copies_count(&copies, ROLE(CURRENT)) > 0 && mend->result->lost_blocks == 0)
            (void)copies_give_up_locked(store, &copies, paper->holder->member);
    }
    if (mend->damage[holder].differs && !torn)
        report_damage(mend, holder);
}

int mend_extent(struct store *store, struct copies *copies, enum mend_mode mode,
                struct mend_result *result)
{
    struct mend mend = {.mode = store_is_writable(store) ? mode : MEND_LOOK, .result = result};
    int code = ballot_open(&mend.ballot, store, copies);

    *result = (struct mend_result){0};
    if (code == 0 && !mend.ballot.has_voters)
        code = -EIO;
    for (unsigned first = 0; first < store->geometry.extent_blocks && code == 0;
         first += SPAN_BLOCKS_MAX)
        code = mend_span(&mend, store_span_from(store, first));
    for (unsigned i = 0; i < copies->count && code == 0; i++)
        finish_copy(&mend, i);
    ballot_close(&mend.ballot);

    if (mend.unverified > 0 && mend.mode != MEND_LOOK)
        journal_write(&store->journal, LOG_WARNING,
                      "%u block%s of extent %" PRIu32 " had a write in flight and no copy that "
                      "verifies; took one copy and checksummed it anew",
                      mend.unverified, text_plural(mend.unverified), copies->extent);

    LOCK(&store->mutex);
    copies_refresh_locked(store, copies);
    if (code == 0)
        copies_set_blocks_locked(store, copies, MAX(result->written_blocks, 1));
    return code;
}

static bool is_unanimous(const struct ballot *ballot)
{
    for (unsigned holder = 0; holder < ballot->copies->count; holder++) {
        const struct ballot_paper *paper = &ballot->papers[holder];

        for (unsigned i = 0; i < ballot->span.count && holder_is(paper->holder, ROLES_WRITTEN);
             i++) {
            if (ballot->winners[i] != MARK_LOST && !ballot_agrees(ballot, paper, i))
                return false;
        }
    }
    return true;
}

int mend_read(struct store *store, struct copies *copies, struct span span, uint8_t *data)
{
    struct mend_result result;
    struct ballot ballot;
    bool unanimous = true;
    int code = ballot_open(&ballot, store, copies);

    if (code == 0) {
        ballot_count(&ballot, span);
        unanimous = is_unanimous(&ballot);
        for (unsigned i = 0; i < span.count; i++)
            code = ballot.winners[i] == MARK_LOST ? -EIO : code;
    }
    if (code == 0)
        code = ballot_fetch(&ballot, ballot.winners);
    if (code == 0)
        memcpy(data, ballot.data, span.count * BLOCK_BYTES);
    ballot_close(&ballot);
    if (!unanimous && !copies->torn)
        (void)mend_extent(store, copies, MEND_REPAIR, &result);
    return code;
}
