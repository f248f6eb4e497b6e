/* The bytes of a state, in the order that docs/format.md lists them. */
#include <errno.h>
#include <limits.h>

#include "node/state.h"
#include "node/trailer.h"
#include "util/codec.h"
#include "util/memory.h"

/* Each feature is a bit that announces more fields, so that they need no new format. */
#define FEATURES_KNOWN UINT64_C(0)

/* Each run as its distance from the one before and its length, with a value unless it is a set. */
static void code_runs(struct codec *codec, struct runmap *map, uint64_t limit, uint64_t maximum)
{
    uint64_t count = map->count;
    uint64_t end = 0;

    codec_u64(codec, &count);
    for (uint64_t i = 0; i < count && !codec->failed; i++) {
        struct run run = codec->decoding ? (struct run){end, end, 1} : *runmap_find(map, end);
        uint64_t gap = run.start - end;
        uint64_t length = run.end - run.start;

        codec_u64(codec, &gap);
        codec_u64(codec, &length);
        if (maximum > 1)
            codec_u64(codec, &run.value);
        bool fits = gap <= limit - end && length <= limit - end - gap;
        if (codec_require(codec, fits && length > 0 && run.value > 0 && run.value <= maximum) &&
            codec->decoding)
            runmap_set(map, end + gap, end + gap + length, run.value);
        end += gap + length;
    }
}

static uint64_t extent_blocks(const struct state *state)
{
    return state->extent_size / BLOCK_BYTES;
}

static void code_blocks(struct codec *codec, const struct state *state, struct runmap *map,
                        uint64_t maximum)
{
    code_runs(codec, map, EXTENT_LIMIT * extent_blocks(state), maximum);
}

/* Format 1 kept some sets by the extent. Their ones mean the same by the block. */
static void decode_extents_as_blocks(struct codec *codec, const struct state *state,
                                     struct runmap *map)
{
    _Static_assert(STANDING_MISSED == 1 && TEAR_PLAIN == 1, "the values need no change");

    code_runs(codec, map, EXTENT_LIMIT, 1);
    runmap_scale(map, extent_blocks(state));
}

static void code_time(struct codec *codec, struct timespec *time)
{
    int64_t seconds = time->tv_sec;
    uint32_t nanoseconds = (uint32_t)time->tv_nsec;

    codec_i64(codec, &seconds);
    codec_u32(codec, &nanoseconds, 999999999);
    if (codec->decoding)
        *time = (struct timespec){.tv_sec = (time_t)seconds, .tv_nsec = (long)nanoseconds};
}

static void code_identity(struct codec *codec, struct state *state)
{
    struct layout *layout = &state->layout;

    codec_bytes(codec, state->store_id, sizeof state->store_id);
    codec_text(codec, state->name, sizeof state->name);
    codec_u32(codec, &state->extent_size, EXTENT_SIZE_MAX);
    codec_u32(codec, &layout->replicas, SEAT_MAX);
    codec_u32(codec, &layout->founders, SEAT_MAX);
    codec_u64(codec, &layout->seats);
    codec_require(codec, state_name_is_valid(state->name) &&
                             trailer_extent_size_is_valid(state->extent_size) &&
                             layout->replicas >= 2 && layout->founders >= layout->replicas &&
                             seat_count(layout->seats) >= layout->replicas);
}

static void code_file(struct codec *codec, struct state *state)
{
    struct store_attributes *attributes = &state->attributes;

    codec_u64(codec, &state->size);
    codec_require(codec, state->size <= (uint64_t)EXTENT_LIMIT * state->extent_size);
    codec_u32(codec, &attributes->mode, 07777);
    codec_u32(codec, &attributes->uid, UINT32_MAX);
    codec_u32(codec, &attributes->gid, UINT32_MAX);
    code_time(codec, &attributes->atime);
    code_time(codec, &attributes->mtime);
    code_time(codec, &attributes->ctime);
    code_runs(codec, &state->map, EXTENT_LIMIT, extent_blocks(state));
    code_runs(codec, &state->in_flight, EXTENT_LIMIT, 1);
    if (state->format == 1) {
        /* What it called lost may only have been out of reach, so that is looked at again. */
        decode_extents_as_blocks(codec, state, &state->torn);
        code_blocks(codec, state, &state->unreadable, VERDICT_AWAY);
        runmap_subtract(&state->torn, &state->unreadable);
    } else {
        code_blocks(codec, state, &state->torn, TEAR_UNREADABLE);
        code_blocks(codec, state, &state->unreadable, VERDICT_TIED);
        codec_bool(codec, &state->ragged);
    }
    codec_u64(codec, &state->unlisted_damage);
}

static void code_member(struct codec *codec, struct state *state, unsigned member)
{
    struct member_record *record = &state->members[member];
    char path[PATH_MAX] = "";

    codec_bytes(codec, record->id, sizeof record->id);
    codec_text(codec, codec->decoding ? path : record->path, sizeof path);
    if (codec->decoding) {
        record->path = memory_copy_text(path);
        codec_require(codec, path[0] == '/');
    }
    codec_bool(codec, &record->absent);
    codec_bool(codec, &record->untidy);
    codec_u32(codec, &record->naming_count, NAMINGS_MAX);
    for (unsigned i = 0; i < record->naming_count; i++) {
        codec_u64(codec, &record->namings[i]);
        codec_require(codec, seat_count(record->namings[i]) >= state->layout.replicas);
    }
    codec_u64(codec, &record->acknowledged);
    codec_u64(codec, &record->announced);
    codec_u64(codec, &record->confirmed);
    codec_u64(codec, &record->read_errors);
    codec_u64(codec, &record->write_errors);
    codec_u64(codec, &record->checksum_errors);
    if (state->format == 1) {
        decode_extents_as_blocks(codec, state, &record->standing);
    } else {
        code_blocks(codec, state, &record->standing, STANDING_ANY);
        code_blocks(codec, state, &record->digests, UINT64_MAX);
        code_blocks(codec, state, &record->damaged, 1);
    }
    code_runs(codec, &record->staged, EXTENT_LIMIT, 1);
}

static void code_job(struct codec *codec, struct evenfs_job *job)
{
    uint64_t *const figures[] = {
        &job->id,
        &job->seats,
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

    codec_u32(codec, &job->kind, EVENFS_JOB_SCRUB);
    if (job->kind == EVENFS_JOB_NONE)
        return;
    codec_u32(codec, &job->state, EVENFS_JOB_ROLLED_BACK);
    codec_u32(codec, &job->flags, UINT32_MAX);
    codec_u32(codec, &job->nodes_before, SEAT_MAX);
    codec_u32(codec, &job->nodes_after, SEAT_MAX);
    codec_u32(codec, &job->optimal_divisor, SEAT_MAX);
    for (size_t i = 0; i < sizeof figures / sizeof *figures; i++)
        codec_u64(codec, figures[i]);
    codec_i64(codec, &job->ended_at);
    codec_text(codec, job->reason, sizeof job->reason);
}

static void code_jobs(struct codec *codec, struct state *state)
{
    uint32_t phase = state->phase;

    codec_u32(codec, &phase, PHASE_CLEANING);
    if (codec->decoding)
        state->phase = (enum phase)phase;
    codec_u64(codec, &state->other_seats);
    codec_u64(codec, &state->next_job_id);
    code_job(codec, &state->job);
    code_job(codec, &state->last_job);
    code_job(codec, &state->last_scrub);
}

static bool job_is_consistent(const struct state *state)
{
    const struct evenfs_job *job = &state->job;
    seat_set changed = state->layout.seats ^ state->other_seats;

    if (state->phase == PHASE_NONE)
        return job->kind == EVENFS_JOB_NONE && state->other_seats == 0;
    if (seat_count(state->other_seats) < state->layout.replicas)
        return false;
    if (job->kind == EVENFS_JOB_REPLACE)
        return changed == 0 && seat_count(job->seats) == 1 && (job->seats & state->layout.seats);
    return (job->kind == EVENFS_JOB_ADD || job->kind == EVENFS_JOB_REMOVE) && changed == job->seats;
}

static void code_state(struct codec *codec, struct state *state)
{
    code_identity(codec, state);
    code_file(codec, state);
    code_jobs(codec, state);
    if (!codec_require(codec, job_is_consistent(state)))
        return;
    if (state->job.kind == EVENFS_JOB_REPLACE)
        code_member(codec, state, MEMBER_SPARE);
    SEAT_FOREACH (seat, state->layout.seats | state->other_seats)
        code_member(codec, state, seat);
}

uint8_t *state_encode(const struct state *state, size_t *length)
{
    struct codec codec = {0};
    struct state shallow = *state;
    uint64_t features = FEATURES_KNOWN;

    shallow.format = FORMAT_VERSION;
    codec_u64(&codec, &features);
    code_state(&codec, &shallow);
    *length = codec.position;
    return codec.output;
}

int state_decode(struct state *state, unsigned format, const uint8_t *bytes, size_t length)
{
    struct codec codec = codec_decoder(bytes, length);
    uint64_t features = 0;

    if (format > 1)
        codec_u64(&codec, &features);
    if (features & ~FEATURES_KNOWN)
        return -EPROTONOSUPPORT;
    state->format = format;
    code_state(&codec, state);
    MEMBER_FOREACH (member, state)
        codec_require(&codec, state_find_member(state, state->members[member].id) == member);
    if (codec_require(&codec, codec.position == length))
        return 0;
    state_clear(state);
    return -EBADMSG;
}
