#include "store/repair.h"

#include "store/damage.h"
#include "store/digest.h"
#include "store/members.h"
#include "store/naming.h"
#include "store/save.h"
#include "store/standing.h"
#include "store/sync.h"
#include "store/verify.h"

/* One copy's part in a repair. */
struct patient {
    struct damage damage;
    bool writable; /* its paper's copy is open for writing */
    bool flagged;  /* the repair has lowered its standing */
    int failure;

    /* For the span in hand. */
    bool treated;     /* it is present, and may be written */
    bool wrong;       /* some block is to be rewritten */
    bool unproven;    /* some block is right, but does not count yet */
    uint64_t counted; /* bad blocks */
    bool rewritten;
    bool durable; /* or will be at the next sync */
};

struct repair {
    struct ballot ballot;
    struct store *store;
    struct copies *copies;
    unsigned flags;
    struct repair_result *result;
    struct patient *patients;
    bool torn;    /* some block of the span in hand is, and has a winner */
    bool doubted; /* a torn block was settled without some holder */
    unsigned unverified;
    unsigned spans;
};

static struct patient *patient_of(const struct repair *repair, const struct paper *paper)
{
    return &repair->patients[paper - repair->ballot.papers];
}

static void fail(struct repair *repair, unsigned member, int code)
{
    if (code < 0 && repair->result->failure == 0) {
        repair->result->failure = code;
        repair->result->failed_member = member;
    }
}

static bool is_written(const struct paper *paper)
{
    return holder_is(paper->holder, ROLES_WRITTEN) && !paper->gone;
}

/* Writing to a doubted copy would spoil the digest that may yet vouch for its other blocks. */
static bool has_needed_doubt(const struct ballot *ballot, const struct paper *paper)
{
    for (unsigned i = 0; i < ballot->span.count; i++) {
        if (paper->standing[i] & STANDING_DOUBTED && ballot->winners[i] == MARK_NONE)
            return true;
    }
    return false;
}

/* Until a bad block is rewritten and synced, it counts as less than sound. */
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
    patient_of(repair, paper)->flagged = true;
    save_request_locked(repair->store);
}

static void diagnose(struct repair *repair, const struct paper *paper)
{
    const struct ballot *ballot = &repair->ballot;
    struct patient *patient = patient_of(repair, paper);

    patient->treated = patient->wrong = patient->unproven = false;
    patient->rewritten = patient->durable = false;
    if (!is_written(paper))
        return;
    if (node_error_is_hosts(paper->error))
        repair->result->hindrance = paper->error;
    if (node_error_is_hosts(paper->error) || has_needed_doubt(ballot, paper)) {
        fail(repair, paper->holder->member, paper->error < 0 ? paper->error : -EIO);
        return;
    }

    LOCK(&repair->store->mutex);
    patient->treated = !(repair->flags & REPAIR_LOOK_ONLY);
    patient->counted = damage_find_locked(&patient->damage, ballot, paper);
    for (unsigned i = 0; i < ballot->span.count; i++) {
        const bool on_books = paper->standing[i] != 0 || ballot->torn[i];
        const bool agrees = ballot_agrees(ballot, paper, i);

        repair->result->checked_blocks += ballot->winners[i] != MARK_HOLE;
        if (ballot->winners[i] == MARK_NONE || !patient->treated)
            continue;
        patient->wrong |= !agrees;
        patient->unproven |= agrees && on_books;
        if (!agrees && !ballot->torn[i] && !(paper->standing[i] & STANDING_OUTDATED))
            flag_locked(repair, paper, i);
    }
}

static int open_for_writing(struct repair *repair, struct paper *paper)
{
    struct store *store = repair->store;
    const unsigned member = paper->holder->member;
    struct copy copy;

    /* A node that is being deleted must not be filled up again. */
    if (!members_check_presence(store, member))
        return -ECANCELED;
    int code = naming_open(store, repair->copies, paper->holder, NODE_OPEN_WRITE, &copy);
    if (code == -ENOENT && repair->flags & REPAIR_SUSPECTS) {
        LOCK(&store->mutex);
        standing_fall_behind(store, member, store_whole_extent(store, repair->copies->extent),
                             STANDING_UNCHECKED);
    }
    if (code == -ENOENT)
        code = naming_open(store, repair->copies, paper->holder, NODE_OPEN_CREATE, &copy);
    if (code == 0) {
        copy_close(&paper->copy);
        paper->copy = copy;
    }
    return code;
}

static void rewrite(struct repair *repair, struct paper *paper)
{
    const struct ballot *ballot = &repair->ballot;
    struct patient *patient = patient_of(repair, paper);
    uint64_t marks[SPAN_BLOCKS_MAX];
    int code = patient->writable ? 0 : open_for_writing(repair, paper);

    patient->writable = code == 0;
    for (unsigned i = 0; i < ballot->span.count; i++)
        marks[i] = ballot_agrees(ballot, paper, i) ? MARK_NONE : ballot->winners[i];
    if (code == 0)
        code = copy_write(&paper->copy, ballot->span, marks, ballot->data);
    if (code == 0)
        repair->result->sent_blocks += trailer_count_data(marks, ballot->span.count);
    members_blame_copy(repair->store, paper->holder->member, repair->copies->extent, code,
                       "repairing");
    patient->rewritten = code == 0;
    patient->failure = code;
}

/* Fetches the blocks that any copy lacks, once the reasons for rewriting them are on record. */
static int prepare_rewriting(struct repair *repair)
{
    struct ballot *ballot = &repair->ballot;
    uint64_t wanted[SPAN_BLOCKS_MAX];
    bool any = false;

    for (unsigned i = 0; i < ballot->span.count; i++)
        wanted[i] = MARK_NONE;
    PAPER_FOREACH (paper, ballot) {
        const struct patient *patient = patient_of(repair, paper);

        for (unsigned i = 0; i < ballot->span.count && patient->wrong && !patient->failure; i++)
            wanted[i] = ballot_agrees(ballot, paper, i) ? wanted[i] : ballot->winners[i];
        any |= patient->wrong && !patient->failure;
    }
    if (!any)
        return 0;
    int code = repair->torn ? save_for_change(repair->store) : save_state(repair->store);
    if (code == 0)
        code = ballot_fetch(ballot, wanted);
    if (code == 0)
        repair->result->broadcast_blocks += trailer_count_data(wanted, ballot->span.count);
    return code;
}

static bool syncs_later(const struct repair *repair)
{
    return repair->flags & REPAIR_SYNC_LATER && !repair->torn;
}

static void treat(struct repair *repair, struct paper *paper)
{
    struct patient *patient = patient_of(repair, paper);

    if (patient->wrong && patient->failure == 0)
        rewrite(repair, paper);
    if (!paper->copy.use.file || !(patient->rewritten || patient->unproven))
        return;
    int code = 0;
    if (syncs_later(repair))
        files_note_written(&paper->copy.use);
    else
        code = sync_copy(repair->store, paper->holder->member, &paper->copy);
    patient->durable = code == 0;
    patient->failure = patient->failure ? patient->failure : code;
    if (patient->durable && patient->rewritten)
        patient->damage.repaired_blocks += patient->counted;
}

static bool has_winner_locked(const struct repair *repair, const struct paper *paper,
                              unsigned index)
{
    const struct patient *patient = patient_of(repair, paper);

    return patient->durable && !repair->store->state.members[paper->holder->member].absent &&
           repair->ballot.winners[index] != MARK_NONE &&
           (patient->rewritten || ballot_agrees(&repair->ballot, paper, index));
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

    if (holder->stray || (holder->joining && !holder->staged))
        return;
    if (!patient_of(repair, paper)->treated) {
        digest_issue_locked(repair->store, holder->member, ballot->blocks, ballot->winners,
                            settled);
        repair->doubted = true;
        repair->store->events += is_written(paper);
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
            runmap_remove(&repair->store->state.torn, ballot->blocks.start + i);
        any |= settled[i];
    }
    if (!any)
        return;
    PAPER_FOREACH (paper, ballot)
        doubt_locked(repair, paper, settled);
    repair->unverified += ballot->unverified;
    save_request_locked(repair->store);
}

static void repair_span(struct repair *repair, struct span span)
{
    struct ballot *ballot = &repair->ballot;

    ballot_count(ballot, span);
    fail(repair, MEMBER_LIMIT, ballot->hindrance);
    repair->spans++;
    repair->torn = false;
    for (unsigned i = 0; i < span.count; i++) {
        repair->result->written_blocks += ballot->winners[i] != MARK_HOLE;
        repair->result->unreadable_blocks += ballot->verdicts[i] != VERDICT_NONE;
        repair->torn |= ballot->torn[i] && ballot->winners[i] != MARK_NONE;
    }
    PAPER_FOREACH (paper, ballot)
        diagnose(repair, paper);
    if (repair->flags & REPAIR_LOOK_ONLY)
        return;
    int code = prepare_rewriting(repair);
    fail(repair, MEMBER_LIMIT, code);
    if (code < 0)
        return;
    PAPER_FOREACH (paper, ballot)
        treat(repair, paper);

    LOCK(&repair->store->mutex);
    PAPER_FOREACH (paper, ballot)
        restore_locked(repair, paper);
    if (repair->torn)
        settle_torn_locked(repair);
}

static bool is_flagged(struct store *store, const struct holder *holder, struct blocks blocks)
{
    LOCK(&store->mutex);

    return holder_is(holder, ROLES_WRITTEN) &&
           (blocks_meet(blocks, &store->state.members[holder->member].standing) ||
            blocks_meet(blocks, &store->state.torn));
}

static bool is_suspect(struct store *store, const struct copies *copies, struct blocks blocks)
{
    HOLDER_FOREACH (holder, copies) {
        if (is_flagged(store, holder, blocks))
            return true;
    }
    LOCK(&store->mutex);
    return blocks_meet(blocks, &store->state.unreadable) || blocks_meet(blocks, &store->state.torn);
}

/* After a failed sync the cache may show bytes that the disk never got. */
static void reload(struct repair *repair, struct paper *paper)
{
    struct store *store = repair->store;
    const struct span whole = {0, store->geometry.extent_blocks};
    const bool from_disk = repair->flags & REPAIR_FROM_DISK;

    if (!paper->copy.use.file || !is_written(paper) ||
        !(from_disk ||
          is_flagged(store, paper->holder, store_whole_extent(store, repair->copies->extent))))
        return;
    (void)sync_reload_copy(store, paper->holder->member, &paper->copy);
    if (from_disk && repair->copies->blocks > whole.count / 2)
        copy_hint(&paper->copy, NODE_HINT_WILL_READ, whole);
}

static void begin(struct repair *repair)
{
    struct store *store = repair->store;
    struct copies *copies = repair->copies;

    /* A file that was kept open may not be the one that has the name now. */
    HOLDER_FOREACH (holder, copies) {
        if (repair->flags & REPAIR_FROM_DISK && holder_is(holder, ROLES_WRITTEN))
            files_close_clean(store->members[holder->member].node, copies->extent,
                              copies->extent + 1);
    }
    ballot_open(&repair->ballot, store, copies);
    repair->ballot.thrifty = repair->flags & REPAIR_SUSPECTS;
    repair->ballot.second_look = repair->flags & REPAIR_SECOND_LOOK;
    PAPER_FOREACH (paper, &repair->ballot)
        reload(repair, paper);

    LOCK(&store->mutex);
    copies_refresh_locked(store, copies);
    if (!(repair->flags & REPAIR_LOOK_ONLY) && store_is_writable(store) &&
        !members_have_quorum_locked(store))
        fail(repair, MEMBER_LIMIT, -EROFS);
    if (!store_is_writable(store) || repair->result->failure < 0)
        repair->flags |= REPAIR_LOOK_ONLY;
}

/* A file with a bad sector may refuse even the writes that would mend it. A new file will not. */
static void start_afresh(struct repair *repair, const struct holder *holder)
{
    struct store *store = repair->store;

    if (!holder_is(holder, ROLES_WRITTEN) || !verify_a_current_copy(store, repair->copies) ||
        !holder->lacking)
        return;
    {
        LOCK(&store->mutex);
        standing_fall_behind(store, holder->member,
                             store_whole_extent(store, repair->copies->extent), STANDING_UNCHECKED);
    }
    if (save_state(store) == 0)
        naming_discard(store, repair->copies, holder);
}

static void close_books(struct repair *repair)
{
    struct store *store = repair->store;
    struct copies *copies = repair->copies;
    const struct blocks whole = store_whole_extent(store, copies->extent);
    LOCK(&store->mutex);

    copies_refresh_locked(store, copies);
    if (repair->spans == howmany(store->geometry.extent_blocks, SPAN_BLOCKS_MAX) &&
        repair->result->failure == 0 && standing_count_unreachable(store, whole) == 0)
        copies_set_blocks_locked(store, copies, MAX(repair->result->written_blocks, 1));
    if (!copies->torn && runmap_get(&store->stranded, copies->extent)) {
        runmap_remove(&store->stranded, copies->extent);
        runmap_add(&store->fresh.waiting, copies->extent);
    }
    for (unsigned i = 0; i < copies->count; i++)
        store->events += repair->patients[i].flagged && copies->holders[i].lacking;
    if (repair->unverified > 0)
        journal_write(&store->journal, LOG_WARNING,
                      "%u block%s of extent %" PRIu32 " had a write in flight and no copy that "
                      "verifies; took one copy and checksummed it anew",
                      repair->unverified, text_plural(repair->unverified), copies->extent);
}

static void end(struct repair *repair)
{
    struct store *store = repair->store;

    PAPER_FOREACH (paper, &repair->ballot) {
        const struct patient *patient = patient_of(repair, paper);

        if (paper->copy.use.file && repair->flags & REPAIR_FROM_DISK)
            copy_hint(&paper->copy, NODE_HINT_FORGET,
                      (struct span){0, store->geometry.extent_blocks});
        damage_report(&patient->damage, &repair->ballot, paper);
        repair->result->damaged_blocks += patient->damage.blocks;
        repair->result->repaired_blocks += patient->damage.repaired_blocks;
        fail(repair, paper->holder->member, patient->failure);
    }
    ballot_close(&repair->ballot);
    for (unsigned i = 0; i < repair->copies->count; i++) {
        if (repair->patients[i].damage.erring && repair->patients[i].failure == -EIO)
            start_afresh(repair, &repair->copies->holders[i]);
    }
    close_books(repair);
    /* What has been read must not change at the next crash. */
    if (repair->doubted && !(repair->flags & REPAIR_SAVE_LATER))
        fail(repair, MEMBER_LIMIT, save_for_change(store));
}

void repair_extent(struct store *store, struct copies *copies, unsigned flags,
                   struct repair_result *result)
{
    AUTO_FREE struct patient *patients = memory_new(copies->count, sizeof *patients);
    struct repair repair = {
        .store = store, .copies = copies, .flags = flags, .result = result, .patients = patients};

    *result = (struct repair_result){0};
    begin(&repair);
    for (unsigned first = 0; first < store->geometry.extent_blocks; first += SPAN_BLOCKS_MAX) {
        const struct span span = store_span_from(store, first);

        if (!(flags & REPAIR_SUSPECTS) ||
            is_suspect(store, copies, store_blocks_of(store, copies->extent, span)))
            repair_span(&repair, span);
    }
    end(&repair);
}

static bool shows_new_damage(const struct ballot *ballot)
{
    LOCK(&ballot->store->mutex);

    PAPER_FOREACH (paper, ballot) {
        for (unsigned i = 0; i < ballot->span.count && is_written(paper); i++) {
            if (!node_error_is_hosts(paper->error) && damage_is_news_locked(ballot, paper, i))
                return true;
        }
    }
    return false;
}

int repair_read(struct store *store, struct copies *copies, struct span span, uint8_t *data)
{
    struct repair_result result;
    struct ballot ballot;
    int code = 0;

    ballot_open(&ballot, store, copies);
    ballot_count(&ballot, span);
    for (unsigned i = 0; i < span.count; i++) {
        if (ballot.winners[i] == MARK_NONE)
            code = ballot.hindrance ? ballot.hindrance : -EIO;
    }
    if (code == 0)
        code = ballot_fetch(&ballot, ballot.winners);
    if (code == 0)
        memcpy(data, ballot.data, span.count * BLOCK_BYTES);
    const bool damaged = shows_new_damage(&ballot);
    PAPER_FOREACH (paper, &ballot)
        damage_report(&(struct damage){.erring = damaged && paper->error < 0}, &ballot, paper);
    ballot_close(&ballot);
    if (damaged)
        repair_extent(store, copies, 0, &result);

    LOCK(&store->mutex);
    copies_refresh_locked(store, copies);
    return code;
}
