#include "sample.h"

#include <string.h>

#include "unit.h"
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

static void sample_member(struct member_record *record, struct random *random, seat_set seats)
{
    char path[24] = "/";

    for (uint32_t i = random_between(random, 1, sizeof path - 2); i > 0; i--)
        path[i] = (char)random_between(random, 1, UINT8_MAX);
    record->path = memory_copy_text(path);
    random_fill(random, record->id, sizeof record->id);
    record->absent = random_next(random) % 2;
    record->untidy = random_next(random) % 2;
    record->naming_count = random_between(random, 1, NAMINGS_MAX);
    for (unsigned i = 0; i < record->naming_count; i++)
        record->namings[i] = seats | any(random);
    record->acknowledged = any(random);
    record->announced = any(random);
    record->confirmed = any(random);
    record->read_errors = any(random);
    record->write_errors = any(random);
    record->checksum_errors = any(random);
    sample_runs(&record->standing, random, STANDING_ANY);
    sample_runs(&record->digests, random, INT32_MAX);
    sample_runs(&record->damaged, random, 1);
    sample_runs(&record->staged, random, 1);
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

void sample_state(struct state *state, uint64_t seed, unsigned nodes)
{
    struct random random = {seed};

    *state = (struct state){
        .name = "disk image",
        .layout = unit_layout(nodes, random_between(&random, 2, nodes - 1)),
        .attributes = {.mode = 02640,
                       .uid = UINT32_MAX,
                       .gid = 100,
                       .atime = {-1, 999999999},
                       .mtime = {1700000000, 1},
                       .ctime = {2, 3}},
    };
    random_fill(&random, state->store_id, sizeof state->store_id);
    state->extent_size = UINT32_C(1) << random_between(&random, 16, 26);
    state->size = (uint64_t)EXTENT_LIMIT * state->extent_size - seed % 2;
    state->unlisted_damage = any(&random);
    state->ragged = seed % 2;
    state->next_job_id = any(&random);
    sample_runs(&state->map, &random, state->extent_size / EVENFS_BLOCK_SIZE);
    sample_runs(&state->in_flight, &random, 1);
    sample_runs(&state->torn, &random, TEAR_UNREADABLE);
    sample_runs(&state->unreadable, &random, VERDICT_TIED);
    sample_job(&state->last_job, &random, EVENFS_JOB_ADD);
    sample_job(&state->last_scrub, &random, EVENFS_JOB_SCRUB);
    SEAT_FOREACH (seat, state->layout.seats)
        sample_member(&state->members[seat], &random, state->layout.seats);
    if (seed % 3 == 0)
        return;

    bool replacing = seed % 3 == 2;
    sample_job(&state->job, &random, replacing ? EVENFS_JOB_REPLACE : EVENFS_JOB_REMOVE);
    state->phase = (enum phase)random_between(&random, PHASE_STAGING, PHASE_CLEANING);
    state->other_seats = state->layout.seats ^ (replacing ? 0 : state->job.seats);
    if (replacing)
        sample_member(&state->members[MEMBER_SPARE], &random, state->layout.seats);
}

static void require_same_runs(const struct runmap *a, const struct runmap *b)
{
    REQUIRE(a->count == b->count);
    RUN_FOREACH (run, a)
        REQUIRE(memcmp(run, runmap_find(b, run->start), sizeof *run) == 0);
}

void sample_require_same_members(const struct state *a, const struct state *b)
{
    SAME_BYTES(store_id);
    SAME(extent_size);
    SAME(layout.founders);
    SAME(layout.replicas);
    for (unsigned member = 0; member < MEMBER_LIMIT; member++) {
        const char *path = a->members[member].path;
        const char *other = b->members[member].path;
        REQUIRE(path && other ? strcmp(path, other) == 0 : path == other);
        SAME_BYTES(members[member].id);
    }
}

static void require_same_record(const struct member_record *a, const struct member_record *b)
{
    SAME(absent);
    SAME(untidy);
    SAME(naming_count);
    SAME_BYTES(namings);
    SAME(acknowledged);
    SAME(announced);
    SAME(confirmed);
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

void sample_require_same(const struct state *a, const struct state *b)
{
    sample_require_same_members(a, b);
    SAME_BYTES(name);
    SAME(layout.seats);
    SAME(size);
    SAME(unlisted_damage);
    SAME(ragged);
    SAME(phase);
    SAME(other_seats);
    SAME(next_job_id);
    SAME_BYTES(job);
    SAME_BYTES(last_job);
    SAME_BYTES(last_scrub);
    require_same_attributes(&a->attributes, &b->attributes);
    require_same_runs(&a->map, &b->map);
    require_same_runs(&a->in_flight, &b->in_flight);
    require_same_runs(&a->torn, &b->torn);
    require_same_runs(&a->unreadable, &b->unreadable);
    MEMBER_FOREACH (member, a)
        require_same_record(&a->members[member], &b->members[member]);
}
