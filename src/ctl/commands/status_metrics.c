#include "ctl/commands/status_metrics.h"

#include <inttypes.h>
#include <string.h>

#include "ctl/commands/job_report.h"
#include "util/memory.h"
#include "util/scope.h"
#include "util/text.h"

#define LABELS_MAX (3 * 8 * PATH_MAX)

/* The format wants all the samples of a metric together, so they are gathered first. */
struct family {
    const char *name;
    const char *help;
    FILE *stream;
    char *text;
    size_t length;
};

struct sheet {
    struct family **families;
    size_t count;
    size_t capacity;
    char labels[LABELS_MAX]; /* of the store or the node in hand, each after a comma */
};

static void add_label(struct sheet *sheet, const char *name, const char *value)
{
    char valid[4 * PATH_MAX];

    text_append(sheet->labels, LABELS_MAX, ",%s=\"", name);
    for (const char *at = text_escape(valid, sizeof valid, value); *at; at++)
        text_append(sheet->labels, LABELS_MAX, "%s%c", strchr("\\\"", *at) ? "\\" : "", *at);
    text_append(sheet->labels, LABELS_MAX, "\"");
}

static FILE *family_of(struct sheet *sheet, const char *name, const char *help)
{
    for (size_t i = 0; i < sheet->count; i++)
        if (strcmp(sheet->families[i]->name, name) == 0)
            return sheet->families[i]->stream;

    struct family *family = memory_new(1, sizeof *family);
    *family = (struct family){.name = name, .help = help};
    family->stream = open_memstream(&family->text, &family->length);
    if (!family->stream)
        memory_exhausted();
    sheet->families =
        memory_grow(sheet->families, &sheet->capacity, sheet->count + 1, sizeof(struct family *));
    sheet->families[sheet->count++] = family;
    return family->stream;
}

static void put(struct sheet *sheet, const char *name, uint64_t value, const char *help)
{
    (void)fprintf(family_of(sheet, name, help), "evenfs_%s{%s} %" PRIu64 "\n", name,
                  sheet->labels + 1, value);
}

/* The same, with one more label. */
static void put_as(struct sheet *sheet, const char *name, const char *label, const char *word,
                   uint64_t value, const char *help)
{
    const size_t length = strlen(sheet->labels);

    add_label(sheet, label, word);
    put(sheet, name, value, help);
    sheet->labels[length] = '\0';
}

static void put_health(struct sheet *sheet, const struct evenfs_status *status, bool mounted)
{
    const uint32_t blocked = EVENFS_STORE_READ_ONLY | EVENFS_STORE_NO_QUORUM | EVENFS_STORE_LAPSED |
                             EVENFS_STORE_SUPERSEDED;

    put(sheet, "health", status->health, "0 if the store is ok, 1 if degraded, 2 if data is lost.");
    put(sheet, "writable", mounted && !(status->flags & blocked),
        "Whether it is mounted read-write, with enough nodes to write.");
    put(sheet, "full", (status->flags & EVENFS_STORE_FULL) != 0,
        "Whether writes that need more space fail.");
    put(sheet, "damaged_blocks", status->damaged_blocks, "Bad copies that are not yet repaired.");
    put(sheet, "lost_bytes", status->lost_bytes + status->unreachable_bytes,
        "What is known to be unreadable.");
    put(sheet, "unreachable_bytes", status->unreachable_bytes,
        "The part of the lost bytes that absent nodes may bring back.");
}

static void put_sizes(struct sheet *sheet, const struct evenfs_status *status)
{
    put(sheet, "replicas", status->replicas, "The copies that are kept of each byte.");
    put(sheet, "size_bytes", status->size, "The size of the file.");
    put(sheet, "written_bytes", status->written_bytes, "The size without the holes.");
    put(sheet, "free_bytes", status->free_bytes, "How much more can be written.");
}

static void put_jobs(struct sheet *sheet, const struct evenfs_status *status)
{
    const struct evenfs_job *job = &status->job;
    const bool open = job_is_open(job);

    put(sheet, "job_open", open, "Whether a job is open.");
    put(sheet, "job_paused", open && job->state == EVENFS_JOB_PAUSED, "Whether it is paused.");
    put(sheet, "job_done_bytes", open ? job->done_bytes : 0, "What the open job has done.");
    put(sheet, "job_size_bytes", open ? job->total_bytes : 0, "All that the open job has to do.");
    put(sheet, "last_scrub_timestamp_seconds", (uint64_t)status->scrub.ended_at,
        "When the last whole scrub ended, or 0.");
}

static void put_node(struct sheet *sheet, const struct store_info *info, unsigned index)
{
    const char *const errors = "The node's errors since it joined, or since they were cleared.";
    const struct evenfs_node *node = &info->nodes[index];
    const struct evenfs_disk *disk = &info->disks[index];
    const size_t length = strlen(sheet->labels);
    char seat[16];

    /* During a replacement in place, only the id tells two nodes apart. */
    text_format(seat, sizeof seat, "%u", node->seat);
    add_label(sheet, "seat", seat);
    add_label(sheet, "node", wording_id(node->node_id).text);
    add_label(sheet, "path", node->path);

    put_as(sheet, "node_info", "device", info->devices[index], 1, "The device that it lies on.");
    for (uint32_t state = EVENFS_NODE_OK; state <= EVENFS_NODE_LEAVING; state++)
        put_as(sheet, "node_state", "state",
               store_info_state_name(&(struct evenfs_node){.state = state}), node->state == state,
               "1 for the state that the node is in, and 0 for the others.");
    put_as(sheet, "node_errors_total", "kind", "read", node->read_errors, errors);
    put_as(sheet, "node_errors_total", "kind", "write", node->write_errors, errors);
    put_as(sheet, "node_errors_total", "kind", "checksum", node->checksum_errors, errors);
    put(sheet, "node_held_bytes", node->bytes, "The node's part of the written data.");
    put(sheet, "node_stale_bytes", node->stale_bytes, "What it has to catch up on.");
    /* An absent disk must not pass for a full one. */
    if (disk->used_bytes + disk->free_bytes > 0) {
        put(sheet, "node_disk_used_bytes", disk->used_bytes, "What is used of its filesystem.");
        put(sheet, "node_disk_free_bytes", disk->free_bytes, "What is free on its filesystem.");
    }
    sheet->labels[length] = '\0';
}

static void put_store(struct sheet *sheet, const struct overview *overview)
{
    const struct store_info *info = overview->info;

    *sheet->labels = '\0';
    add_label(sheet, "mount_point", info ? info->mount_point : overview->path);
    if (!info || !info->store)
        put(sheet, "up", info != NULL, "Whether the daemon of the mount has answered.");
    if (!info)
        return;
    add_label(sheet, "store", wording_id(info->status.store_id).text);
    put_health(sheet, &info->status, !info->store);
    put_sizes(sheet, &info->status);
    put_jobs(sheet, &info->status);
    for (unsigned i = 0; i < info->status.node_count; i++)
        put_node(sheet, info, i);
}

void status_metrics_print(const struct overview_list *list)
{
    AUTO_FREE struct sheet *sheet = memory_new(1, sizeof *sheet);

    for (size_t i = 0; i < list->count; i++)
        put_store(sheet, &list->overviews[i]);
    for (size_t i = 0; i < sheet->count; i++) {
        AUTO_FREE struct family *family = sheet->families[i];
        const bool counts = strstr(family->name, "_total") != NULL;

        if (fclose(family->stream) != 0)
            memory_exhausted();
        (void)printf("# HELP evenfs_%s %s\n# TYPE evenfs_%s %s\n%s", family->name, family->help,
                     family->name, counts ? "counter" : "gauge", family->text);
        free(family->text);
    }
    free(sheet->families);
}
