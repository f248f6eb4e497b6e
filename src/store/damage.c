#include "store/damage.h"

#include "store/io.h"

static struct account *account_of(const struct ballot *ballot, const struct paper *paper)
{
    return &ballot->store->ledger.accounts[paper->holder->member];
}

static bool differs(const struct ballot *ballot, const struct paper *paper, unsigned index)
{
    return ballot->winners[index] != MARK_NONE && !ballot->torn[index] &&
           !ballot_agrees(ballot, paper, index);
}

bool damage_is_news_locked(const struct ballot *ballot, const struct paper *paper, unsigned index)
{
    return differs(ballot, paper, index) && paper->standing[index] == 0 &&
           !runmap_get(&account_of(ballot, paper)->damaged, ballot->blocks.start + index);
}

static const char *describe(const struct paper *paper, unsigned index)
{
    if (paper->error < 0)
        return paper->error == -ENOENT ? "the file was missing" : error_describe(paper->error);
    if (paper->marks[index] == MARK_UNREADABLE)
        return "the file was cut short or zeroed";
    return paper->marks[index] == paper->checksums[index] ? "the other copies outvoted it"
                                                          : "wrong checksum";
}

static void list(struct damage *damage, const struct ballot *ballot, const struct paper *paper,
                 unsigned index)
{
    const uint64_t block = ballot->blocks.start + index;
    const uint64_t mark = paper->marks[index];
    const bool verifies =
        mark == MARK_HOLE || (mark_has_data(mark) && mark == paper->checksums[index]);
    struct runmap *listed = &account_of(ballot, paper)->damaged;
    const uint64_t known = runmap_get(listed, block);

    damage->blocks++;
    damage->new_blocks += known == FLAW_NONE;
    runmap_set(listed, block, block + 1, MAX(known, verifies ? FLAW_OUTVOTED : FLAW_ROTTEN));
    if (verifies && known != FLAW_OUTVOTED)
        ballot->store->corrected = ballot->store->unsaved = true;
    damage->cause = damage->cause ? damage->cause : describe(paper, index);
}

uint64_t damage_find_locked(struct damage *damage, const struct ballot *ballot,
                            const struct paper *paper)
{
    struct runmap *listed = &account_of(ballot, paper)->damaged;
    const uint64_t before = damage->blocks;
    unsigned cut_hole = ballot->span.count;

    damage->erring |= paper->error < 0 && paper->error != -ENOENT;
    for (unsigned i = 0; i < ballot->span.count; i++) {
        const uint64_t block = ballot->blocks.start + i;

        if (!differs(ballot, paper, i)) {
            if (!paper->spared && paper->standing[i] == 0)
                runmap_remove(listed, block);
        } else if (paper->standing[i] != 0 && !runmap_get(listed, block)) {
            continue;
        } else if (ballot->winners[i] == MARK_HOLE && paper->marks[i] == MARK_UNREADABLE) {
            cut_hole = MIN(cut_hole, i);
        } else {
            list(damage, ballot, paper, i);
        }
    }
    /* Holes that have lost their entries count as one block, and only if nothing else does. */
    if (damage->blocks == 0 && cut_hole < ballot->span.count)
        list(damage, ballot, paper, cut_hole);
    return damage->blocks - before;
}

void damage_report(const struct damage *damage, const struct ballot *ballot,
                   const struct paper *paper)
{
    struct store *store = ballot->store;
    const unsigned member = paper->holder->member;
    const bool repaired = damage->repaired_blocks == damage->blocks;
    const int error = error_is_hosts(paper->error) ? paper->error : paper->passing_error;

    if (error < 0 && !damage->erring)
        io_note_read_error(store, member, ballot->copies->extent, error);

    LOCK(&store->mutex);
    struct account *account = account_of(ballot, paper);
    /* An absent member's failure has been reported, and it will catch up. */
    if (damage->blocks == 0 || store->roll.members[member].absent ||
        (!repaired && damage->new_blocks == 0))
        return;
    if (damage->erring)
        account->read_errors += damage->new_blocks > 0;
    else
        account->checksum_errors += damage->new_blocks;
    store->unsaved = true;
    log_write(store->log, LOG_WARNING, "%s: %s %" PRIu64 " bad block%s of extent %" PRIu32 ": %s",
              store->roll.members[member].name, repaired ? "repaired" : "found", damage->blocks,
              text_plural(damage->blocks), ballot->copies->extent, damage->cause);
}

int store_clear_errors(struct store *store)
{
    SHARE_GATE(&store->gate);

    {
        LOCK(&store->mutex);
        if (!store_is_writable(store) || !store->quorum)
            return -EROFS;
        MEMBER_FOREACH (member, &store->roll.seating) {
            struct account *account = &store->ledger.accounts[member];

            account->read_errors = account->write_errors = account->checksum_errors = 0;
        }
    }
    log_write(store->log, LOG_NOTICE, "the error counts were cleared");
    members_want_save(store->members);
    return members_save(store->members);
}
