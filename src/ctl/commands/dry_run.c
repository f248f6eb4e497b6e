#include "ctl/commands/dry_run.h"

#include <errno.h>
#include <string.h>

#include "ctl/commands/job_report.h"
#include "ctl/commands/layout_report.h"
#include "ctl/terminal/json_report.h"
#include "ctl/terminal/table.h"
#include "util/text.h"

struct dry_run {
    const struct evenfs_change *change;
    const struct store_info *info;
    struct evenfs_job job; /* as it would end */
};

/* New directories take the vacant seats in the order given. */
static const char *path_of(const struct dry_run *dry_run, const struct evenfs_traffic *traffic)
{
    const struct evenfs_change *change = dry_run->change;
    const char *path = change->paths;

    if (!traffic->joins) {
        const struct evenfs_node *node = store_info_seated(dry_run->info, traffic->seat);
        return node ? node->path : "";
    }
    for (unsigned i = 0; i < change->traffic_count; i++)
        if (change->traffic[i].joins && change->traffic[i].seat < traffic->seat)
            path += strlen(path) + 1;
    return path;
}

static void print_json(const struct dry_run *dry_run)
{
    const struct evenfs_change *change = dry_run->change;
    json_t *report = job_change_json(&dry_run->job, &dry_run->info->next);
    json_t *nodes = json_array();

    for (unsigned i = 0; i < change->traffic_count; i++) {
        const struct evenfs_traffic *traffic = &change->traffic[i];
        json_t *node = json_object();

        json_report_count(node, "seat", traffic->seat);
        json_report_text(node, "path", path_of(dry_run, traffic));
        json_report_set(node, "joins", json_boolean(traffic->joins));
        json_report_count(node, "sends_bytes", traffic->sends);
        json_report_count(node, "receives_bytes", traffic->receives);
        json_report_count(node, "drops_bytes", traffic->drops);
        json_report_count(node, "needs_bytes", traffic->needs);
        json_report_count(node, "free_bytes", traffic->free_bytes);
        json_report_append(nodes, node);
    }
    json_report_text(report, "state", "planned");
    json_report_text(report, "outcome", NULL);
    if (job_crosses_hosts(&change->job) && !(change->flags & (EVENFS_MULTICAST | EVENFS_UNICAST)))
        json_report_text(report, "bus", NULL);
    json_report_count(report, "done_bytes", 0);
    json_report_count(report, "coded_bus_bytes", change->coded_bus_bytes);
    json_report_count(report, "uncoded_bus_bytes", change->uncoded_bus_bytes);
    json_report_set(report, "fits", json_boolean(change->fits));
    json_report_set(report, "nodes", nodes);
    json_report_print(report);
}

static void fill_row(const void *context, size_t index, struct table_row *row)
{
    const struct dry_run *dry_run = context;
    const struct evenfs_traffic *traffic = &dry_run->change->traffic[index];
    enum colour room = traffic->needs > traffic->free_bytes ? COLOUR_RED : COLOUR_NONE;

    table_add(row, COLOUR_NONE, "%u", traffic->seat);
    table_add(row, COLOUR_NONE, "%s", text_size(traffic->sends).text);
    table_add(row, COLOUR_NONE, "%s", text_size(traffic->receives).text);
    table_add(row, COLOUR_NONE, "%s", text_size(traffic->drops).text);
    table_add(row, room, "%s", text_size(traffic->needs).text);
    table_add(row, room, "%s", text_size(traffic->free_bytes).text);
    table_add(row, COLOUR_NONE, "%s", path_of(dry_run, traffic));
}

static void print_text(const struct dry_run *dry_run)
{
    static const char *const headings[] = {">SEAT",  ">SENDS", ">RECEIVES", ">DROPS",
                                           ">NEEDS", ">FREE",  "PATH",      NULL};
    const struct evenfs_change *change = dry_run->change;
    const struct evenfs_job *job = &dry_run->job;

    output_say(stdout, "The %s would move %s.", job_title(job).text,
               text_size(job->total_bytes).text);
    layout_change_print(stdout, job, &dry_run->info->now, &dry_run->info->next);
    output_gap(stdout);
    table_print(headings, change->traffic_count, fill_row, dry_run);
    output_gap(stdout);
    if (job->total_bytes)
        output_say(stdout, "On the bus: %s coded, %s uncoded; %s.",
                   text_size(change->coded_bus_bytes).text,
                   text_size(change->uncoded_bus_bytes).text, job_load(job).text);
    if (job->bus_bytes < job->done_bytes)
        output_say(stdout, "%s", job_saving(job, true).text);
    if (job->bus_bytes < change->uncoded_bus_bytes && job_crosses_hosts(job))
        output_say(stdout, "Between hosts, coding saves that only if the job uses multicast.");
    if (job->bus_bytes && change->rate)
        output_say(
            stdout, "At %s/s it takes at least %s.", text_size(change->rate).text,
            wording_duration((job->bus_bytes + change->rate - 1) / change->rate * 1000).text);
    output_say(stdout, "It %s. Nothing was changed.", change->fits ? "fits" : "does not fit");
}

static int refuse(const struct dry_run *dry_run, struct error *error)
{
    seat_set short_of_room = 0;

    for (unsigned i = 0; i < dry_run->change->traffic_count; i++) {
        const struct evenfs_traffic *traffic = &dry_run->change->traffic[i];

        if (traffic->needs > traffic->free_bytes)
            short_of_room |= seat_bit(traffic->seat);
    }
    return error_set(error, -ENOSPC, "the %s would not fit; free some space on %s",
                     job_title(&dry_run->job).text, wording_nodes(short_of_room).text);
}

int dry_run_report(const struct evenfs_change *change, const struct store_info *info, bool json,
                   struct error *error)
{
    struct dry_run dry_run = {change, info, change->job};

    dry_run.job.flags |= EVENFS_DRY_RUN;
    dry_run.job.done_bytes = change->job.total_bytes;
    /* By unicast a packet is sent to each of its receivers, so coding saves nothing. */
    const bool plain = change->flags & EVENFS_UNCODED ||
                       (change->flags & EVENFS_UNICAST && job_crosses_hosts(&change->job));
    dry_run.job.bus_bytes = plain ? change->uncoded_bus_bytes : change->coded_bus_bytes;
    if (json) {
        layout_change_print(stderr, &dry_run.job, &info->now, &info->next);
        print_json(&dry_run);
    } else {
        print_text(&dry_run);
    }
    return change->fits ? 0 : refuse(&dry_run, error);
}
