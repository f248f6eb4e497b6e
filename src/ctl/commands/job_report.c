#include "ctl/commands/job_report.h"

#include <inttypes.h>
#include <string.h>
#include <sys/param.h>

#include "ctl/commands/layout_report.h"
#include "ctl/path.h"
#include "ctl/terminal/json_report.h"
#include "ctl/terminal/output.h"
#include "format/address.h"
#include "util/text.h"

static const struct kind {
    const char *key;
    const char *verb;
    const char *noun;
    const char *done;
} kinds[] = {
    [EVENFS_JOB_NONE] = {NULL, "working", "job", "Finished"},
    [EVENFS_JOB_ADD] = {"add", "adding", "addition", "Added"},
    [EVENFS_JOB_REMOVE] = {"remove", "removing", "removal", "Removed"},
    [EVENFS_JOB_REPLACE] = {"replace", "replacing", "replacement", "Replaced"},
    [EVENFS_JOB_CATCH_UP] = {"catch_up", "catching up", "catching up", "Caught up"},
    [EVENFS_JOB_SCRUB] = {"scrub", "scrubbing", "scrub", "Scrubbed"},
    [EVENFS_JOB_SET] = {"set", "rebalancing", "change of layout", "Set the layout"},
    [EVENFS_JOB_ZONE] = {"zone", "rezoning", "change of zone", "Set the zone of"},
};

static const struct state {
    const char *key;
    const char *outcome;
} states[] = {
    [EVENFS_JOB_RUNNING] = {"running", NULL},
    [EVENFS_JOB_PAUSED] = {"paused", NULL},
    [EVENFS_JOB_FINISHING] = {"finishing", NULL},
    [EVENFS_JOB_DONE] = {"ended", "done"},
    [EVENFS_JOB_CANCELLED] = {"ended", "cancelled"},
    [EVENFS_JOB_ROLLED_BACK] = {"ended", "rolled_back"},
};

static const struct bus_reason {
    const char *key;
    const char *text;
} bus_reasons[] = {
    [EVENFS_BUS_UNDECIDED] = {NULL, ""},
    [EVENFS_BUS_ASKED_FOR] = {"asked", ", as asked"},
    [EVENFS_BUS_NO_GAIN] = {"no_gain", ", since no packet has several receivers on other hosts"},
    [EVENFS_BUS_UNAVAILABLE] = {"unavailable",
                                ", since multicast cannot be used; the log says why"},
    [EVENFS_BUS_UNDELIVERED] = {"undelivered", ", since multicast did not get through"},
    [EVENFS_BUS_FASTER] = {"faster", ", which was faster than multicast"},
    [EVENFS_BUS_NOT_SLOWER] = {"not_slower", ", which sends less and was not found to be slower"},
};

static const struct kind *kind_of(const struct evenfs_job *job)
{
    return &kinds[job->kind <= EVENFS_JOB_ZONE ? job->kind : EVENFS_JOB_NONE];
}

const char *job_verb(const struct evenfs_job *job)
{
    return kind_of(job)->verb;
}

struct phrase job_title(const struct evenfs_job *job)
{
    struct phrase result;

    text_format(result.text, sizeof result.text, "%s", kind_of(job)->noun);
    if (job->seats && job->kind != EVENFS_JOB_SCRUB)
        text_append(result.text, sizeof result.text, " of %s", wording_nodes(job->seats).text);
    return result;
}

struct phrase job_load(const struct evenfs_job *job)
{
    struct phrase result;

    text_format(result.text, sizeof result.text, "load %.3f",
                (double)job->bus_bytes / (double)job->done_bytes);
    if (job->optimal_divisor)
        text_append(result.text, sizeof result.text, " (optimum %.3f)", 1.0 / job->optimal_divisor);
    return result;
}

static const char *why_nothing_is_saved(const struct evenfs_job *job)
{
    if (job->flags & EVENFS_UNCODED)
        return ", since it is turned off";
    if (job->kind == EVENFS_JOB_ADD || job->kind == EVENFS_JOB_REPLACE)
        return " when the copies go to a new node";
    if (job->flags & EVENFS_USES_UNICAST)
        return " by unicast, which sends a packet once for each receiver";
    return job->optimal_divisor == 1 ? " with two copies" : " here";
}

/* Where several nodes get the same extent, one plain broadcast saves too. */
struct phrase job_saving(const struct evenfs_job *job, bool would)
{
    const char *coding = job->optimal_divisor ? "Coding" : "Coding and broadcasting";
    const uint64_t saved = job->done_bytes - MIN(job->done_bytes, job->bus_bytes);
    struct phrase result;

    if (saved == 0)
        text_format(result.text, sizeof result.text, "Coding saves no traffic%s.",
                    why_nothing_is_saved(job));
    else
        text_format(result.text, sizeof result.text,
                    "%s %s %s of traffic, %.0f%% of what plain copying sends.",
                    job->flags & EVENFS_UNCODED ? "Broadcasting" : coding,
                    would ? "would save" : "saved", text_size(saved).text,
                    100 * (double)saved / (double)job->done_bytes);
    return result;
}

struct phrase job_limit(const struct evenfs_job *job)
{
    struct phrase result;

    text_format(result.text, sizeof result.text, "held to %s/s%s", text_size(job->rate).text,
                job->kind == EVENFS_JOB_SCRUB ? "" : " on the bus");
    return result;
}

uint64_t job_seconds_left(const struct store_info *info)
{
    const struct evenfs_job *job = &info->status.job;

    if (info->speed == 0 || job->done_bytes >= job->total_bytes)
        return 0;
    return (job->total_bytes - job->done_bytes - 1) / info->speed + 1;
}

static const char *bus_of(const struct evenfs_job *job)
{
    if (job->flags & EVENFS_USES_MULTICAST)
        return "multicast";
    return job->flags & EVENFS_USES_UNICAST ? "unicast" : "memory";
}

static const struct bus_reason *bus_reason_of(const struct evenfs_job *job)
{
    const uint32_t reason = (job->flags & EVENFS_BUS_REASON_MASK) >> EVENFS_BUS_REASON_SHIFT;

    return &bus_reasons[reason <= EVENFS_BUS_NOT_SLOWER ? reason : EVENFS_BUS_UNDECIDED];
}

struct phrase job_route(const struct evenfs_job *job)
{
    struct phrase result;

    text_format(result.text, sizeof result.text, "by %s%s", bus_of(job), bus_reason_of(job)->text);
    return result;
}

struct phrase job_findings(const struct evenfs_job *job)
{
    struct phrase result;
    char *text = result.text;

    text_format(text, sizeof result.text, "checked %s in %s", text_size(job->done_bytes).text,
                wording_duration(job->milliseconds).text);
    if (!job->damaged_blocks && !job->lost_blocks)
        text_append(text, sizeof result.text, ", no damage");
    if (job->damaged_blocks)
        text_append(text, sizeof result.text, ", %s, %" PRIu64 " repaired",
                    wording_count(job->damaged_blocks, "damaged block").text, job->repaired_blocks);
    if (job->lost_blocks)
        text_append(text, sizeof result.text, ", %s lost",
                    wording_count(job->lost_blocks, "block").text);
    return result;
}

json_t *job_json(const struct evenfs_job *job)
{
    const struct state *state = &states[job->state <= EVENFS_JOB_ROLLED_BACK ? job->state : 0];
    bool scrub = job->kind == EVENFS_JOB_SCRUB;
    uint64_t moved = scrub ? 0 : job->done_bytes;
    json_t *record = json_object();

    json_report_text(record, "kind", kind_of(job)->key);
    json_report_text(record, "state", job->kind == EVENFS_JOB_NONE ? NULL : state->key);
    json_report_text(record, "outcome", state->outcome);
    json_report_text(record, "reason", job->reason);
    json_report_set(record, "dry_run", json_boolean(job->flags & EVENFS_DRY_RUN));
    json_report_seats(record, "seats", job->seats);
    json_report_seats(record, "uncleared_seats", job->uncleared_seats);
    json_report_count(record, "nodes_before", job->nodes_before);
    json_report_count(record, "nodes_after", job->nodes_after);
    json_report_count(record, "done_bytes", job->done_bytes);
    json_report_count(record, "total_bytes", job->total_bytes);
    if (scrub)
        json_report_count(record, "checked_bytes", job->done_bytes);
    json_report_count(record, "moved_bytes", moved);
    json_report_text(record, "bus", bus_of(job));
    json_report_text(record, "bus_reason", bus_reason_of(job)->key);
    json_report_count(record, "bus_bytes", job->bus_bytes);
    json_report_count(record, "checksum_bytes", job->checksum_bytes);
    json_report_ratio(record, "load", job->bus_bytes, moved);
    json_report_ratio(record, "optimal_load", 1, job->optimal_divisor);
    json_report_count(record, "rate", job->rate);
    json_report_count(record, "plain_extents", job->plain_extents);
    json_report_count(record, "damaged_blocks", job->damaged_blocks);
    json_report_count(record, "repaired_blocks", job->repaired_blocks);
    json_report_count(record, "lost_blocks", job->lost_blocks);
    json_report_ratio(record, "seconds", job->milliseconds, 1000);
    json_report_ratio(record, "reindex_seconds", job->reindex_milliseconds, 1000);
    json_report_set(record, "ended_at", job->ended_at ? json_integer(job->ended_at) : json_null());
    return record;
}

json_t *job_change_json(const struct evenfs_job *job, const struct layout_info *next)
{
    json_t *record = job_json(job);

    json_report_set(record, "refitted", json_boolean(next->refitted));
    layout_set_json(record, next);
    return record;
}

static void print_traffic(const struct evenfs_job *job)
{
    if (job->done_bytes == 0)
        output_say(stdout, "No data had to move.");
    else if (job->kind == EVENFS_JOB_CATCH_UP)
        output_say(stdout, "Copied %s.", text_size(job->done_bytes).text);
    else
        output_say(stdout, "Moved %s with %s on the bus: %s.", text_size(job->done_bytes).text,
                   text_size(job->bus_bytes).text, job_load(job).text);
    if (job->done_bytes > 0 && job->kind != EVENFS_JOB_CATCH_UP)
        output_say(stdout, "%s", job_saving(job, false).text);
    if (job->done_bytes > 0 && job_crosses_hosts(job) && job->kind != EVENFS_JOB_CATCH_UP)
        output_say(stdout, "The hosts sent that %s.", job_route(job).text);
    if (job->plain_extents)
        output_say(stdout, "%s went uncoded, for a copy or a packet that was damaged or absent.",
                   wording_count(job->plain_extents, "extent").text);
    if (job->damaged_blocks)
        output_say(stdout, "Found %s on the way, and repaired %" PRIu64 ".",
                   wording_count(job->damaged_blocks, "damaged block").text, job->repaired_blocks);
    if (job->lost_blocks)
        output_say(stdout, "%s had no good copy, and %s lost; 'evenfsctl status' lists the bytes.",
                   wording_count(job->lost_blocks, "block").text,
                   job->lost_blocks == 1 ? "is" : "are");
}

/* The nodes that stay, and whose path is `related` to that of the one that has left. */
static seat_set neighbours(const struct evenfs_job *job, const struct store_info *info,
                           const struct evenfs_node *old,
                           bool (*related)(const char *, const char *))
{
    seat_set seats = 0;

    for (unsigned i = 0; i < info->status.node_count; i++) {
        const struct evenfs_node *node = &info->nodes[i];
        bool left =
            job->seats & seat_bit(node->seat) && node == store_info_seated(info, node->seat);

        if (!left && node->state != EVENFS_NODE_MISSING && related(node->path, old->path))
            seats |= seat_bit(node->seat);
    }
    return seats;
}

static bool same_spelling(const char *a, const char *b)
{
    return strcmp(a, b) == 0;
}

static bool same_host(const char *a, const char *b)
{
    struct address one;
    struct address other;

    return address_parse(&one, a) && address_parse(&other, b) && strcmp(one.host, other.host) == 0;
}

static bool has_committed(const struct evenfs_job *job, const struct store_info *info)
{
    return info->status.job.state == EVENFS_JOB_FINISHING ||
           (info->status.last.kind != EVENFS_JOB_NONE && info->status.last.id == job->id);
}

static void print_departure(const struct evenfs_job *job, const struct store_info *before,
                            unsigned seat)
{
    bool committed = !before || has_committed(job, before);
    const struct evenfs_node *old = committed ? NULL : store_info_seated(before, seat);
    bool replaced = job->kind == EVENFS_JOB_REPLACE;
    bool remote = old && address_is_remote(old->path);
    bool by_spelling = remote || (old && path_hangs(old->path));

    if (!old || !*old->path) {
        output_say(stdout, "If %snode %u had a disk of its own, that can now be unplugged.",
                   replaced ? "the old " : "", seat);
    } else if (neighbours(job, before, old, by_spelling ? same_spelling : path_same)) {
        return;
    } else {
        seat_set sharing = remote ? neighbours(job, before, old, same_host) : 0;
        if (!by_spelling && old->state != EVENFS_NODE_MISSING)
            sharing = neighbours(job, before, old, path_same_filesystem);
        output_say(stdout, "%s has left the store, and can now be unplugged.", old->path);
        if (sharing)
            output_say(stdout, "Mind that its %s still holds %s.", remote ? "host" : "filesystem",
                       wording_nodes(sharing).text);
    }
    if (job->uncleared_seats & seat_bit(seat))
        output_say(stdout, "It could not be emptied: delete its files before using it again.");
}

/* Where the node is that has the seat after the job, or "". */
static const char *path_after(const struct evenfs_job *job, const struct store_info *info,
                              unsigned seat)
{
    const struct evenfs_node *seated = store_info_seated(info, seat);

    if (!job_changes_nodes(job) || has_committed(job, info))
        return seated ? seated->path : "";
    for (unsigned i = 0; i < info->status.node_count; i++)
        if (info->nodes[i].seat == seat && &info->nodes[i] != seated)
            return info->nodes[i].path;
    return "";
}

/* " (/srv/d5, /srv/d6)", or " with /srv/new". Those that leave get a line of their own. */
static void name_paths(char *text, size_t size, const struct evenfs_job *job,
                       const struct store_info *info)
{
    const bool replaced = job->kind == EVENFS_JOB_REPLACE;

    *text = '\0';
    SEAT_FOREACH (seat, info && job->kind != EVENFS_JOB_REMOVE ? job->seats : 0) {
        const char *path = path_after(job, info, seat);

        if (*path)
            text_append(text, size, "%s%s", *text ? ", " : (replaced ? " with " : " ("), path);
    }
    if (*text && !replaced)
        text_append(text, size, ")");
}

static void print_done(const struct evenfs_job *job, const struct store_info *before)
{
    if (job->kind == EVENFS_JOB_SCRUB) {
        output_say(stdout, "Scrub done: %s.", job_findings(job).text);
        return;
    }
    char paths[2 * PATH_MAX];
    name_paths(paths, sizeof paths, job, before);
    struct phrase count = {""};
    if (job_changes_nodes(job) && job->nodes_after != job->nodes_before)
        text_format(count.text, sizeof count.text, ", going from %u nodes to %u", job->nodes_before,
                    job->nodes_after);
    output_say(stdout, "%s%s%s%s in %s%s.", kind_of(job)->done, job->seats ? " " : "",
               job->seats ? wording_nodes(job->seats).text : "", paths,
               wording_duration(job->milliseconds).text, count.text);
    print_traffic(job);
    if (job->kind == EVENFS_JOB_REMOVE || job->kind == EVENFS_JOB_REPLACE)
        SEAT_FOREACH (seat, job->seats)
            print_departure(job, before, seat);
}

void job_print(const struct evenfs_job *job, const struct store_info *before)
{
    struct phrase title = job_title(job);
    struct phrase undone = {""};

    if (job_changes_layout(job))
        text_format(undone.text, sizeof undone.text, " The store has the %s that it had.",
                    job_changes_nodes(job) ? "nodes" : "layout");
    struct phrase limit = {""};
    if (job->rate)
        text_format(limit.text, sizeof limit.text, " It is %s.", job_limit(job).text);
    if (job->state == EVENFS_JOB_DONE)
        print_done(job, before);
    else if (job->state == EVENFS_JOB_CANCELLED)
        output_say(stdout, "The %s was cancelled.%s", title.text, undone.text);
    else if (job->state == EVENFS_JOB_ROLLED_BACK)
        output_say(stdout, "The %s was rolled back: %s.%s", title.text, job->reason, undone.text);
    else
        output_say(stdout, "The %s is %s, with %s of %s done.%s", title.text,
                   job->state == EVENFS_JOB_PAUSED ? "paused" : "running",
                   text_size(job->done_bytes).text, text_size(job->total_bytes).text, limit.text);
}
