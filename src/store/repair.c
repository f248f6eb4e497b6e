#include "store/repair.h"

#include "store/allocation.h"
#include "store/ballot.h"
#include "store/damage.h"
#include "store/digest.h"
#include "store/io.h"
#include "store/relay.h"
#include "store/standing.h"

/* One copy's part in a repair. */
struct patient {
    struct damage damage;
    bool flagged; /* the repair has lowered its standing */
    int failure;

    /* For the span in hand. */
    bool treated;     /* it is present, and may be written */
    bool wrong;       /* some block is to be rewritten */
    bool unproven;    /* some block is right, but does not count yet */
    uint64_t counted; /* bad blocks */
    uint64_t ticket;  /* of its blocks, if another node has sent them */
    struct request *request;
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
    return holder_is(paper->holder, ROLES_WRITTEN) && paper->heard && !paper->gone;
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
    members_want_save(repair->store->members);
}

static void diagnose(struct repair *repair, const struct paper *paper)
{
    const struct ballot *ballot = &repair->ballot;
    struct patient *patient = patient_of(repair, paper);

    patient->treated = patient->wrong = patient->unproven = false;
    patient->rewritten = patient->durable = false;
    patient->ticket = 0;
    if (!is_written(paper))
        return;
    if (error_is_hosts(paper->error))
        repair->result->hindrance = paper->error;
    if (error_is_hosts(paper->error) || has_needed_doubt(ballot, paper)) {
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

static void list_lacking(const struct ballot *ballot, const struct paper *paper, uint64_t *marks)
{
    for (unsigned i = 0; i < ballot->span.count; i++)
        marks[i] = ballot_agrees(ballot, paper, i) ? MARK_NONE : ballot->winners[i];
}

/* Has another node send the blocks that a copy lacks, or else adds them to those that are `wanted`.
 */
static void order_blocks(struct repair *repair, const struct paper *paper, uint64_t *wanted)
{
    const struct ballot *ballot = &repair->ballot;
    struct patient *patient = patient_of(repair, paper);
    uint64_t marks[SPAN_BLOCKS_MAX];

    list_lacking(ballot, paper, marks);
    const unsigned count = trailer_count_data(marks, ballot->span.count);
    const unsigned source = ballot_find_source(ballot, marks);
    if (count > 0 && source < MEMBER_LIMIT)
        patient->ticket = relay_blocks(repair->store, source, paper->holder->member,
                                       repair->copies->extent, ballot->span, marks);
    repair->result->broadcast_blocks += patient->ticket ? count : 0;
    for (unsigned i = 0; i < ballot->span.count && !patient->ticket; i++)
        wanted[i] = marks[i] == MARK_NONE ? wanted[i] : marks[i];
}

static bool is_to_be_rewritten(const struct patient *patient)
{
    return patient->wrong && patient->failure == 0;
}

/* Fetches the blocks that any copy lacks, once the reasons for rewriting them are on record. */
static int prepare_rewriting(struct repair *repair)
{
    struct ballot *ballot = &repair->ballot;
    uint64_t wanted[SPAN_BLOCKS_MAX];
    bool any = false;

    PAPER_FOREACH (paper, ballot)
        any |= is_to_be_rewritten(patient_of(repair, paper));
    if (!any)
        return 0;
    int code = repair->torn ? members_save_for_change(repair->store->members)
                            : members_save(repair->store->members);
    if (code < 0)
        return code;

    for (unsigned i = 0; i < ballot->span.count; i++)
        wanted[i] = MARK_NONE;
    PAPER_FOREACH (paper, ballot) {
        if (is_to_be_rewritten(patient_of(repair, paper)))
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
        request->ticket = patient_of(repair, paper)->ticket;
        request->data = request->ticket ? NULL : buffer_hold(ballot->data);
    }
    return io_send(repair->store, paper->holder->member, request);
}

static void begin_treatment(struct repair *repair, const struct paper *paper)
{
    const struct ballot *ballot = &repair->ballot;
    struct patient *patient = patient_of(repair, paper);
    const bool rewriting = is_to_be_rewritten(patient);
    uint64_t marks[SPAN_BLOCKS_MAX];

    list_lacking(ballot, paper, marks);
    patient->request =
        rewriting || patient->unproven ? send_write(repair, paper, rewriting ? marks : NULL) : NULL;
}

/* Returns whether it failed before anything was synced. */
static bool take_result(struct repair *repair, const struct paper *paper)
{
    struct store *store = repair->store;
    struct patient *patient = patient_of(repair, paper);
    AUTO_REQUEST struct request *request = patient->request;
    const unsigned member = paper->holder->member;
    const struct answer *answer = io_wait(store, member, request);

    if (!answer->loss && answer->code != -ENOMSG)
        io_blame_copy(store, member, request->extent, answer->code, "repairing");
    patient->durable = answer->code == 0;
    patient->rewritten = answer->code == 0 && request->marks;
    patient->failure = patient->failure ? patient->failure : answer->code;
    if (patient->rewritten) {
        repair->result->sent_blocks += trailer_count_data(request->marks, request->span.count);
        patient->damage.repaired_blocks += patient->counted;
    }
    /* A new file lacks the spans that this repair passes over as well. */
    if (answer->flags & ANSWER_CREATED && repair->flags & REPAIR_SUSPECTS) {
        LOCK(&store->mutex);
        standing_fall_behind(store, member, store_whole_extent(store, request->extent),
                             STANDING_UNCHECKED);
    }
    return answer->code < 0 && !answer->loss && request->marks;
}

static void end_treatment(struct repair *repair, const struct paper *paper)
{
    struct patient *patient = patient_of(repair, paper);

    if (patient->request && take_result(repair, paper) && patient->unproven) {
        patient->request = send_write(repair, paper, NULL);
        (void)take_result(repair, paper);
    }
}

static bool has_winner_locked(const struct repair *repair, const struct paper *paper,
                              unsigned index)
{
    const struct patient *patient = patient_of(repair, paper);

    return patient->durable && !repair->store->roll.members[paper->holder->member].absent &&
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

    if (holder->unlisted || (holder->joining && !holder->staged))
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
            runmap_remove(&repair->store->ledger.torn, ballot->blocks.start + i);
        any |= settled[i];
    }
    if (!any)
        return;
    PAPER_FOREACH (paper, ballot)
        doubt_locked(repair, paper, settled);
    repair->unverified += ballot->unverified;
    members_want_save(repair->store->members);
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
        begin_treatment(repair, paper);
    PAPER_FOREACH (paper, ballot)
        end_treatment(repair, paper);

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
           (blocks_meet(blocks, &store->ledger.accounts[holder->member].standing) ||
            blocks_meet(blocks, &store->ledger.torn));
}

static bool is_suspect(struct store *store, const struct copies *copies, struct blocks blocks)
{
    HOLDER_FOREACH (holder, copies) {
        if (is_flagged(store, holder, blocks))
            return true;
    }
    LOCK(&store->mutex);
    return blocks_meet(blocks, &store->ledger.unreadable) ||
           blocks_meet(blocks, &store->ledger.torn);
}

static void begin(struct repair *repair)
{
    struct store *store = repair->store;
    struct copies *copies = repair->copies;

    ballot_open(&repair->ballot, store, copies);
    repair->ballot.thrifty = repair->flags & REPAIR_SUSPECTS;
    repair->ballot.second_look = repair->flags & REPAIR_SECOND_LOOK;
    repair->ballot.uncached = repair->flags & REPAIR_FROM_DISK;
    /* After a failed sync the cache may show bytes that the disk never got. */
    PAPER_FOREACH (paper, &repair->ballot)
        paper->reload =
            repair->flags & REPAIR_FROM_DISK
                ? holder_is(paper->holder, ROLES_WRITTEN)
                : is_flagged(store, paper->holder, store_whole_extent(store, copies->extent));

    LOCK(&store->mutex);
    copies_refresh_locked(store, copies);
    if (!(repair->flags & REPAIR_LOOK_ONLY) && store_is_writable(store) && !store->quorum)
        fail(repair, MEMBER_LIMIT, -EROFS);
    if (!store_is_writable(store) || repair->result->failure < 0)
        repair->flags |= REPAIR_LOOK_ONLY;
}

/* A file with a bad sector may refuse even the writes that would mend it. A new file will not. */
static void start_afresh(struct repair *repair, const struct holder *holder)
{
    struct store *store = repair->store;

    if (!holder_is(holder, ROLES_WRITTEN) || !io_verify_a_current_copy(store, repair->copies) ||
        !holder->lacking)
        return;
    {
        LOCK(&store->mutex);
        standing_fall_behind(store, holder->member,
                             store_whole_extent(store, repair->copies->extent), STANDING_UNCHECKED);
    }
    if (members_save(store->members) == 0)
        (void)io_remove(store, holder->member, repair->copies->extent, 0);
}

static void close_books(struct repair *repair)
{
    struct store *store = repair->store;
    struct copies *copies = repair->copies;
    const struct blocks whole = store_whole_extent(store, copies->extent);
    LOCK(&store->mutex);

    copies_refresh_locked(store, copies);
    if (repair->spans == howmany(store->geometry.extent_blocks, SPAN_BLOCKS_MAX) &&
        (repair->result->failure == 0 || error_is_full(repair->result->failure)) &&
        standing_count_unreachable(store, whole) == 0)
        allocation_set_locked(store, copies, MAX(repair->result->written_blocks, 1));
    if (!copies->torn && runmap_get(&store->stranded, copies->extent)) {
        runmap_remove(&store->stranded, copies->extent);
        runmap_add(&store->fresh.waiting, copies->extent);
    }
    for (unsigned i = 0; i < copies->count; i++)
        store->events += repair->patients[i].flagged && copies->holders[i].lacking;
    if (repair->unverified > 0)
        log_write(store->log, LOG_WARNING,
                  "%u block%s of extent %" PRIu32 " had a write in flight and no copy that "
                  "verifies; took one copy and checksummed it anew",
                  repair->unverified, text_plural(repair->unverified), copies->extent);
}

static void end(struct repair *repair)
{
    struct store *store = repair->store;

    PAPER_FOREACH (paper, &repair->ballot) {
        const struct patient *patient = patient_of(repair, paper);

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
        fail(repair, MEMBER_LIMIT, members_save_for_change(store->members));
}

void repair_extent(struct store *store, struct copies *copies, unsigned flags,
                   struct repair_result *result)
{
    AUTO_FREE struct patient *patients = memory_new(copies->count, sizeof *patients);
    struct repair repair = {
        .store = store, .copies = copies, .flags = flags, .result = result, .patients = patients};

    *result = (struct repair_result){0};
    begin(&repair);
    SPAN_FOREACH (span, &store->geometry) {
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
            if (!error_is_hosts(paper->error) && damage_is_news_locked(ballot, paper, i))
                return true;
        }
    }
    return false;
}

/* A repair would wait for a holder that is slow, so it is left to a later read. */
static bool has_heard_all(const struct ballot *ballot)
{
    PAPER_FOREACH (paper, ballot) {
        if (holder_is(paper->holder, ROLES_WRITTEN) && !paper->heard && !paper->gone)
            return false;
    }
    return true;
}

int repair_read(struct store *store, struct copies *copies, struct span span, uint8_t *data)
{
    struct repair_result result;
    struct ballot ballot;
    int code = 0;

    ballot_open(&ballot, store, copies);
    ballot.hasty = true;
    ballot_count(&ballot, span);
    for (unsigned i = 0; i < span.count; i++) {
        if (ballot.winners[i] == MARK_NONE)
            code = ballot.hindrance ? ballot.hindrance : -EIO;
    }
    if (code == 0)
        code = ballot_fetch(&ballot, ballot.winners);
    if (code == 0)
        memcpy(data, ballot.data->bytes, span.count * BLOCK_BYTES);
    const bool damaged = shows_new_damage(&ballot) && has_heard_all(&ballot);
    PAPER_FOREACH (paper, &ballot)
        damage_report(&(struct damage){.erring = damaged && paper->error < 0}, &ballot, paper);
    ballot_close(&ballot);
    if (damaged)
        repair_extent(store, copies, 0, &result);

    LOCK(&store->mutex);
    copies_refresh_locked(store, copies);
    return code;
}
