#include "format/fields.h"

#include <limits.h>

#include "format/address.h"
#include "format/trailer.h"
#include "util/memory.h"

/* Each run as its distance from the one before and its length, with a value unless it is a set. */
void fields_runs(struct codec *codec, struct runmap *map, uint64_t limit, uint64_t maximum)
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

void fields_identity(struct codec *codec, struct roster *roster, struct ledger *ledger)
{
    codec_bytes(codec, roster->store_id, sizeof roster->store_id);
    codec_text(codec, ledger->name, sizeof ledger->name);
    codec_u32(codec, &roster->extent_size, EXTENT_SIZE_MAX);
    codec_require(codec, ledger_name_is_valid(ledger->name) &&
                             trailer_extent_size_is_valid(roster->extent_size));
}

void fields_layout(struct codec *codec, struct layout *layout)
{
    codec_u32(codec, &layout->replicas, SEAT_MAX);
    codec_u32(codec, &layout->founders, SEAT_MAX);
    codec_u64(codec, &layout->seats);
    codec_require(codec, layout_is_valid(layout));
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

void fields_file(struct codec *codec, const struct roster *roster, struct ledger *ledger)
{
    struct store_attributes *attributes = &ledger->attributes;

    codec_u64(codec, &ledger->size);
    codec_require(codec, ledger->size <= (uint64_t)EXTENT_LIMIT * roster->extent_size);
    codec_u32(codec, &attributes->mode, 07777);
    codec_u32(codec, &attributes->uid, UINT32_MAX);
    codec_u32(codec, &attributes->gid, UINT32_MAX);
    code_time(codec, &attributes->atime);
    code_time(codec, &attributes->mtime);
    code_time(codec, &attributes->ctime);
    fields_runs(codec, &ledger->map, EXTENT_LIMIT, roster->extent_size / BLOCK_BYTES);
    fields_runs(codec, &ledger->in_flight, EXTENT_LIMIT, 1);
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

    codec_u32(codec, &job->kind, EVENFS_JOB_ZONE);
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

void fields_jobs(struct codec *codec, struct job_records *jobs)
{
    codec_u64(codec, &jobs->next_id);
    code_job(codec, &jobs->open);
    code_job(codec, &jobs->last);
    code_job(codec, &jobs->last_scrub);
}

void fields_open_scrub(struct codec *codec, struct job_records *jobs)
{
    const struct evenfs_job *scrub = &jobs->open_scrub;

    code_job(codec, &jobs->open_scrub);
    if (scrub->kind == EVENFS_JOB_NONE)
        return;
    codec_require(codec, scrub->kind == EVENFS_JOB_SCRUB && scrub->state <= EVENFS_JOB_PAUSED);
    codec_u32(codec, &jobs->scrubbed, EXTENT_LIMIT);
}

void fields_member(struct codec *codec, struct member_record *record)
{
    char path[PATH_MAX] = "";

    codec_bytes(codec, record->id, sizeof record->id);
    codec_text(codec, codec->decoding ? path : record->path, sizeof path);
    if (codec->decoding) {
        record->path = memory_copy_text(path);
        codec_require(codec, path[0] == '/' || address_is_remote(path));
    }
    codec_bool(codec, &record->absent);
}

void fields_errors(struct codec *codec, struct account *account)
{
    codec_u64(codec, &account->read_errors);
    codec_u64(codec, &account->write_errors);
    codec_u64(codec, &account->checksum_errors);
}
