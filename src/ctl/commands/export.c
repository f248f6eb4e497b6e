/* The command export. */
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "ctl/commands/command.h"
#include "ctl/commands/outfile.h"
#include "ctl/interrupt.h"
#include "ctl/path.h"
#include "ctl/store_info.h"
#include "ctl/terminal/json_report.h"
#include "ctl/terminal/output.h"
#include "ctl/terminal/progress.h"
#include "ctl/terminal/wording.h"
#include "util/memory.h"
#include "util/text.h"

/* Each copy is read once, so few need stay open. */
#define OPEN_COPIES 16
#define CHUNK_SIZE (UINT64_C(1) << 20)

struct export_run {
    struct store_info *info;
    struct outfile outfile;
    struct progress progress;
    struct range_list lost;
    uint64_t done_bytes; /* of those that are not holes, the lost ones too */
    uint64_t errors;     /* the bad copies that it met */
    bool unverified;     /* some torn block came out as it is */
    char *buffer;
};

static uint64_t count_errors(const struct store_info *info)
{
    uint64_t errors = 0;

    for (unsigned i = 0; i < info->status.node_count; i++)
        errors += info->nodes[i].read_errors + info->nodes[i].checksum_errors;
    return errors;
}

/* Returns 1, with nothing written, if some of it has no good copy. */
static int copy_whole(struct export_run *run, uint64_t offset, size_t length, struct error *error)
{
    ssize_t got = store_read(run->info->store, run->buffer, length, offset);

    if (got == -EIO)
        return 1;
    if (got != (ssize_t)length)
        return error_system(error, got < 0 ? (int)got : -ENODATA,
                            "cannot read on from byte %" PRIu64, offset);
    return outfile_write(&run->outfile, run->buffer, length, error);
}

static int copy_blocks(struct export_run *run, uint64_t offset, uint64_t end, struct error *error)
{
    int code = 0;

    for (uint64_t next = 0; offset < end && code == 0; offset = next) {
        next = MIN(end, offset - offset % EVENFS_BLOCK_SIZE + EVENFS_BLOCK_SIZE);
        code = copy_whole(run, offset, (size_t)(next - offset), error);
        if (code <= 0)
            continue;
        ranges_add(&run->lost, (struct evenfs_range){offset, next, 0});
        code = outfile_skip(&run->outfile, next - offset, error);
    }
    return code;
}

static void leave_if_interrupted(const struct export_run *run)
{
    int interrupt = interrupt_sleep(0);

    if (interrupt) {
        output_complain("interrupted, so %s is incomplete", run->outfile.name);
        interrupt_die(interrupt);
    }
}

static int copy_data(struct export_run *run, uint64_t offset, uint64_t end, struct error *error)
{
    const struct evenfs_status *status = &run->info->status;
    uint64_t total = MIN(status->written_bytes, status->size);
    int code = 0;

    for (uint64_t next = 0; offset < end && code == 0; offset = next) {
        next = MIN(end, offset - offset % CHUNK_SIZE + CHUNK_SIZE);
        leave_if_interrupted(run);
        progress_update(&run->progress, run->done_bytes, MAX(total, run->done_bytes), NULL);
        code = copy_whole(run, offset, (size_t)(next - offset), error);
        if (code > 0)
            code = copy_blocks(run, offset, next, error);
        run->done_bytes += next - offset;
    }
    return code;
}

/* Moves `offset` on to the next data or hole, or to the end of the file. */
static int seek(const struct store_info *info, uint64_t *offset, int whence, struct error *error)
{
    int64_t found = store_seek(info->store, *offset, whence);

    if (found < 0 && found != -ENXIO)
        return error_system(error, (int)found, "cannot look for holes from byte %" PRIu64, *offset);
    *offset = found < 0 ? info->status.size : (uint64_t)found;
    return 0;
}

static int copy_file(struct export_run *run, struct error *error)
{
    int code = 0;

    for (uint64_t end = 0; end < run->info->status.size && code == 0;) {
        uint64_t start = end;

        code = seek(run->info, &start, SEEK_DATA, error);
        if (code == 0)
            code = outfile_skip(&run->outfile, start - end, error);
        end = start;
        if (code == 0)
            code = seek(run->info, &end, SEEK_HOLE, error);
        if (code == 0)
            code = copy_data(run, start, end, error);
    }
    if (code < 0)
        return code;
    progress_update(&run->progress, run->done_bytes, run->done_bytes, "syncing");
    return outfile_finish(&run->outfile, error);
}

static void print_json(const struct export_run *run, int status)
{
    json_t *report = json_object();

    json_report_text(report, "health",
                     status == STATUS_OK ? "ok" : (status == STATUS_LOST ? "lost" : "degraded"));
    json_report_set(report, "minority",
                    json_boolean(run->info->status.flags & EVENFS_STORE_MINORITY));
    json_report_count(report, "size", run->info->status.size);
    json_report_count(report, "copied_bytes", run->done_bytes - run->lost.total);
    ranges_set_lost(report, &run->lost);
    json_report_ratio(report, "seconds", progress_elapsed(&run->progress), 1000);
    json_report_print(report);
}

static void print_text(const struct export_run *run, int status)
{
    FILE *stream = run->outfile.path ? stdout : stderr;
    uint64_t size = run->info->status.size;
    struct phrase data = {""};

    if (size > run->done_bytes)
        text_format(data.text, sizeof data.text, ", with %s of data,",
                    text_size(run->done_bytes).text);
    output_say(stream, "Exported %s%s to %s in %s.", text_size(size).text, data.text,
               run->outfile.name, wording_duration(progress_elapsed(&run->progress)).text);
    if (status == STATUS_LOST) {
        output_say(stream,
                   "%s had no good copy, and came out as zeros:", text_size(run->lost.total).text);
        ranges_print_lost(stream, &run->lost, SIZE_MAX, 2);
    }
    if (run->unverified) {
        output_say(stream, "Some blocks were in flight at a crash and have no copy that verifies, "
                           "so they may be torn or rotten. The warnings say where.");
    } else if (status == STATUS_DEGRADED) {
        output_say(stream, "%s, but every byte had a good copy.",
                   run->errors ? "Some copies are damaged" : "The store is degraded");
    }
}

static int export_and_report(struct export_run *run, bool json, struct error *error)
{
    uint64_t errors_before = count_errors(run->info);

    /* A write to a pipe may block for ever, and there Ctrl-C must work at once. */
    if (run->outfile.sparse)
        interrupt_defer();
    progress_start(&run->progress, "exporting", 0);
    int code = copy_file(run, error);
    output_erase();
    if (code < 0)
        return error_wrap(error, code, "the export is incomplete");
    code = store_info_refresh(run->info, error);
    if (code < 0)
        return code;
    run->errors = count_errors(run->info) - errors_before;
    run->unverified = store_has_met_unverified(run->info->store);

    /* Every byte was tried, so what was read counts for more than what the store remembers. */
    bool degraded = run->errors || run->unverified || run->info->status.health != EVENFS_HEALTH_OK;
    int status = run->lost.count ? STATUS_LOST : (degraded ? STATUS_DEGRADED : STATUS_OK);
    if (json)
        print_json(run, status);
    else
        print_text(run, status);
    return status;
}

static int check_outside(const struct store_info *info, const char *path, struct error *error)
{
    char resolved[PATH_MAX];
    bool standard = outfile_is_stdout(path);
    int code = path_resolve(standard ? "/proc/self/fd/1" : path, resolved);

    if (code < 0)
        return error_system(error, code, "cannot write %s", path);
    for (unsigned i = 0; i < info->status.node_count; i++) {
        const struct evenfs_node *node = &info->nodes[i];

        if (!path_within(resolved, node->path))
            continue;
        if (path_same(resolved, node->path))
            return error_set(error, -EINVAL,
                             "%s is node %u of the store; the last operand is the file to write",
                             path, node->seat);
        return error_set(error, -EINVAL,
                         "%s is inside node %u, %s; write it outside the store's directories",
                         standard ? resolved : path, node->seat, node->path);
    }
    return 0;
}

static int export_store(const struct invocation *invocation, struct store_info *info,
                        const char *path, struct error *error)
{
    struct export_run run = {.info = info, .buffer = memory_new(1, CHUNK_SIZE)};
    struct store_stat stat;
    int code = check_outside(info, path, error);

    /* The copy is no more public than the file. */
    store_stat(info->store, &stat);
    if (code == 0)
        code = outfile_open(&run.outfile, path, (stat.attributes.mode & 0666) | 0600,
                            invocation_has(invocation, OPTION_FORCE), error);
    if (code == 0) {
        code = export_and_report(&run, invocation_has(invocation, OPTION_JSON), error);
        outfile_close(&run.outfile);
    }
    ranges_free(&run.lost);
    free(run.buffer);
    return code;
}

int command_export(const struct invocation *invocation, struct error *error)
{
    const struct store_options options = {
        .access = STORE_READ_ONLY,
        .discard = invocation->discard,
        .descriptors = OPEN_COPIES,
    };
    unsigned count = invocation->operand_count - 1;
    const char *path = invocation->operands[count];
    struct store_info *info = NULL;

    if (outfile_is_stdout(path) && invocation_has(invocation, OPTION_JSON))
        return error_set(error, STATUS_USAGE,
                         "--json and the file cannot both go to standard output");
    int code = store_info_open_store(&info, invocation->key_file, output_log, &options,
                                     invocation->operands, count, error);
    if (code == -EBUSY)
        return error_wrap(error, code, "cannot export (while it is mounted, cp can copy the file)");
    if (code < 0)
        return code;
    code = export_store(invocation, info, path, error);
    store_info_close(info);
    return code;
}
