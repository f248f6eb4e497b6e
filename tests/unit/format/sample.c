#include "sample.h"

#include <string.h>

#include "../unit.h"
#include "util/memory.h"

#define SAME(field) REQUIRE(a->field == b->field)
#define SAME_BYTES(field) REQUIRE(memcmp(&a->field, &b->field, sizeof a->field) == 0)

/* A number of any width. */
static uint64_t any(struct random *random)
{
    uint64_t number = random_next(random);

    return number >> random_between(random, 0, 63);
}

static void sample_runs(struct runmap *map, struct random *random, uint32_t maximum)
{
    for (uint32_t count = random_between(random, 0, 4); count > 0; count--) {
        uint64_t start = any(random) % (EXTENT_LIMIT - 9);
        uint64_t end = start + random_between(random, 1, 9);
        runmap_set(map, start, end, random_between(random, 1, maximum));
    }
}

static void sample_member(struct sample *sample, unsigned member, struct random *random)
{
    struct member_record *record = &sample->roster.members[member];
    struct account *account = &sample->ledger.accounts[member];
    char path[24] = "/";

    for (uint32_t i = random_between(random, 1, sizeof path - 2); i > 0; i--)
        path[i] = (char)random_between(random, 1, UINT8_MAX);
    record->path = memory_copy_text(path);
    random_fill(random, record->id, sizeof record->id);
    record->absent = random_next(random) % 2;
    record->stored = any(random);
    record->written = any(random);
    record->stored_in_format_1 = any(random);
    account->untidy = random_next(random) % 2;
    account->naming_count = random_between(random, 1, NAMINGS_MAX);
    for (unsigned i = 0; i < account->naming_count; i++) {
        account->namings[i] = sample->roster.seating.layout;
        account->namings[i].seats |= any(random);
    }
    account->read_errors = any(random);
    account->write_errors = any(random);
    account->checksum_errors = any(random);
    sample_runs(&account->standing, random, STANDING_ANY);
    sample_runs(&account->digests, random, INT32_MAX);
    sample_runs(&account->damaged, random, FLAW_OUTVOTED);
    sample_runs(&account->staged, random, 1);
}

static void sample_job(struct evenfs_job *job, struct random *random, enum evenfs_job_kind kind)
{
    uint64_t *const figures[] = {
        &job->id,
        &job->uncleared_seats,
        &job->rate,
        &job->done_bytes,
        &job->total_bytes,
        &job->bus_bytes,
        &job->checksum_bytes,
        &job->plain_extents,
        &job->damaged_blocks,
        &job->repaired_blocks,
        &job->lost_blocks,
        &job->milliseconds,
        &job->reindex_milliseconds,
    };

    *job = (struct evenfs_job){
        .kind = kind,
        .state = EVENFS_JOB_PAUSED,
        .flags = EVENFS_UNCODED,
        .nodes_before = 5,
        .nodes_after = 4,
        .optimal_divisor = 2,
        .seats = seat_bit(2),
        .ended_at = 1700000000,
        .reason = "the disk is full",
    };
    for (int i = 0; i < COUNT_OF(figures); i++)
        *figures[i] = any(random);
}

static void sample_file(struct ledger *ledger, struct random *random, uint32_t extent_size)
{
    *ledger = (struct ledger){
        .name = "disk image",
        .attributes = {.mode = 02640,
                       .uid = UINT32_MAX,
                       .gid = 100,
                       .atime = {-1, 999999999},
                       .mtime = {1700000000, 1},
                       .ctime = {2, 3}},
    };
    ledger->ragged = random_next(random) % 2;
    ledger->halted = random_next(random) % 2;
    ledger->size = (uint64_t)EXTENT_LIMIT * extent_size - ledger->ragged;
    ledger->unlisted_damage = any(random);
    ledger->jobs.next_id = any(random);
    sample_runs(&ledger->map, random, extent_size / EVENFS_BLOCK_SIZE);
    sample_runs(&ledger->in_flight, random, 1);
    sample_runs(&ledger->torn, random, TEAR_LAST);
    sample_runs(&ledger->unreadable, random, VERDICT_TIED);
    sample_job(&ledger->jobs.last, random, EVENFS_JOB_ADD);
    sample_job(&ledger->jobs.last_scrub, random, EVENFS_JOB_SCRUB);
    if (ledger->ragged) {
        sample_job(&ledger->jobs.open_scrub, random, EVENFS_JOB_SCRUB);
        ledger->jobs.scrubbed = random_between(random, 1, EXTENT_LIMIT);
    }
}

void sample_fill(struct sample *sample, uint64_t seed, unsigned nodes)
{
    struct seating *seating = &sample->roster.seating;
    struct evenfs_job *job = &sample->ledger.jobs.open;
    struct random random = {seed};

    sample->roster = (struct roster){.extent_size = UINT32_C(1) << random_between(&random, 16, 26)};
    random_fill(&random, sample->roster.store_id, sizeof sample->roster.store_id);
    seating->layout = unit_layout(nodes, random_between(&random, 2, nodes - 1));
    sample_file(&sample->ledger, &random, sample->roster.extent_size);
    if (seed % 3 != 0) {
        const bool replacing = seed % 3 == 2;

        sample_job(job, &random, replacing ? EVENFS_JOB_REPLACE : EVENFS_JOB_REMOVE);
        seating->phase = (enum phase)random_between(&random, PHASE_STAGING, PHASE_CLEANING);
        seating->other = seating->layout;
        seating->other.seats ^= replacing ? 0 : job->seats;
        seating->replaced = replacing ? seat_first(job->seats) : 0;
    }
    MEMBER_FOREACH (member, seating)
        sample_member(sample, member, &random);
}

void sample_clear(struct sample *sample)
{
    roster_clear(&sample->roster);
    ledger_clear(&sample->ledger);
}

static void require_same_runs(const struct runmap *a, const struct runmap *b)
{
    REQUIRE(a->count == b->count);
    RUN_FOREACH (run, a)
        REQUIRE(memcmp(run, runmap_find(b, run->start), sizeof *run) == 0);
}

void sample_require_same_members(const struct roster *a, const struct roster *b)
{
    SAME_BYTES(store_id);
    SAME(extent_size);
    SAME(seating.layout.founders);
    SAME(seating.layout.replicas);
    for (unsigned member = 0; member < MEMBER_LIMIT; member++) {
        const char *path = a->members[member].path;
        const char *other = b->members[member].path;
        REQUIRE(path && other ? strcmp(path, other) == 0 : path == other);
        SAME_BYTES(members[member].id);
    }
}

static void require_same_policy(const struct policy *a, const struct policy *b)
{
    SAME(by_size);
    SAME(given);
    SAME_BYTES(zones);
}

static void require_same_roster(const struct roster *a, const struct roster *b)
{
    sample_require_same_members(a, b);
    REQUIRE(layout_equals(&a->seating.layout, &b->seating.layout));
    REQUIRE(layout_equals(&a->seating.other, &b->seating.other));
    require_same_policy(&a->policy, &b->policy);
    require_same_policy(&a->other_policy, &b->other_policy);
    SAME(seating.phase);
    SAME(seating.replaced);
    MEMBER_FOREACH (member, &a->seating) {
        SAME(members[member].absent);
        SAME(members[member].stored);
        SAME(members[member].written);
        SAME(members[member].stored_in_format_1);
    }
}

static void require_same_account(const struct account *a, const struct account *b)
{
    SAME(untidy);
    SAME(naming_count);
    for (unsigned i = 0; i < a->naming_count; i++)
        REQUIRE(layout_equals(&a->namings[i], &b->namings[i]));
    SAME(read_errors);
    SAME(write_errors);
    SAME(checksum_errors);
    require_same_runs(&a->standing, &b->standing);
    require_same_runs(&a->digests, &b->digests);
    require_same_runs(&a->damaged, &b->damaged);
    require_same_runs(&a->staged, &b->staged);
}

static void require_same_attributes(const struct store_attributes *a,
                                    const struct store_attributes *b)
{
    SAME(mode);
    SAME(uid);
    SAME(gid);
    SAME_BYTES(atime);
    SAME_BYTES(mtime);
    SAME_BYTES(ctime);
}

static void require_same_ledger(const struct ledger *a, const struct ledger *b)
{
    SAME_BYTES(name);
    SAME(size);
    SAME(unlisted_damage);
    SAME(ragged);
    SAME(halted);
    SAME(jobs.next_id);
    SAME_BYTES(jobs.open);
    SAME_BYTES(jobs.last);
    SAME_BYTES(jobs.last_scrub);
    SAME_BYTES(jobs.open_scrub);
    SAME(jobs.scrubbed);
    require_same_attributes(&a->attributes, &b->attributes);
    require_same_runs(&a->map, &b->map);
    require_same_runs(&a->in_flight, &b->in_flight);
    require_same_runs(&a->torn, &b->torn);
    require_same_runs(&a->unreadable, &b->unreadable);
    for (unsigned member = 0; member < MEMBER_LIMIT; member++)
        require_same_account(&a->accounts[member], &b->accounts[member]);
}

void sample_require_same(const struct roster *roster, const struct ledger *ledger,
                         const struct sample *sample)
{
    require_same_roster(roster, &sample->roster);
    require_same_ledger(ledger, &sample->ledger);
}
