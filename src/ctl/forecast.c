#include "ctl/forecast.h"

#include <errno.h>
#include <string.h>

#include "ctl/job.h"
#include "ctl/record.h"
#include "ctl/table.h"
#include "util/text.h"

struct forecast {
    const struct evenfs_change *change;
    const struct view *view;
    struct evenfs_job job; /* as it would end */
};

/* New directories take the vacant seats in the order given. */
static const char *path_of(const struct forecast *forecast, const struct evenfs_traffic *traffic)
{
    const struct evenfs_change *change = forecast->change;
    const char *path = change->paths;

    if (!traffic->joins) {
        const struct evenfs_node *node = view_seated(forecast->view, traffic->seat);
        return node ? node->path : "";
    }
    for (unsigned i = 0; i < change->traffic_count; i++)
        if (change->traffic[i].joins && change->traffic[i].seat < traffic->seat)
            path += strlen(path) + 1;
    return path;
}

static void print_json(const struct forecast *forecast)
{
    const struct evenfs_change *change = forecast->change;
    json_t *report = job_record(&forecast->job);
    json_t *nodes = json_array();

    for (unsigned i = 0; i < change->traffic_count; i++) {
        const struct evenfs_traffic *traffic = &change->traffic[i];
        json_t *node = json_object();

        record_count(node, "seat", traffic->seat);
        record_text(node, "path", path_of(forecast, traffic));
        record_set(node, "joins", json_boolean(traffic->joins));
        record_count(node, "sends_bytes", traffic->sends);
        record_count(node, "receives_bytes", traffic->receives);
        record_count(node, "drops_bytes", traffic->drops);
        record_count(node, "needs_bytes", traffic->needs);
        record_count(node, "free_bytes", traffic->free_bytes);
        record_append(nodes, node);
    }
    record_text(report, "state", "planned");
    record_text(report, "outcome", NULL);
    record_count(report, "done_bytes", 0);
    record_count(report, "coded_bus_bytes", change->coded_bus_bytes);
    record_count(report, "uncoded_bus_bytes", change->uncoded_bus_bytes);
    record_set(report, "fits", json_boolean(change->fits));
    record_set(report, "nodes", nodes);
    record_print(report);
}

static void fill_row(const void *context, size_t index, struct table_row *row)
{
    const struct forecast *forecast = context;
    const struct evenfs_traffic *traffic = &forecast->change->traffic[index];
    enum colour room = traffic->needs > traffic->free_bytes ? COLOUR_RED : COLOUR_NONE;

    table_add(row, COLOUR_NONE, "%u", traffic->seat);
    table_add(row, COLOUR_NONE, "%s", text_size(traffic->sends).text);
    table_add(row, COLOUR_NONE, "%s", text_size(traffic->receives).text);
    table_add(row, COLOUR_NONE, "%s", text_size(traffic->drops).text);
    table_add(row, room, "%s", text_size(traffic->needs).text);
    table_add(row, room, "%s", text_size(traffic->free_bytes).text);
    table_add(row, COLOUR_NONE, "%s", path_of(forecast, traffic));
}

static void print_text(const struct forecast *forecast)
{
    static const char *const headings[] = {">SEAT",  ">SENDS", ">RECEIVES", ">DROPS",
                                           ">NEEDS", ">FREE",  "PATH",      NULL};
    const struct evenfs_change *change = forecast->change;
    const struct evenfs_job *job = &forecast->job;

    output_say(stdout, "The %s would move %s.", job_title(job).text,
               text_size(job->total_bytes).text);
    output_gap(stdout);
    table_print(headings, change->traffic_count, fill_row, forecast);
    output_gap(stdout);
    if (job->total_bytes)
        output_say(stdout, "On the bus: %s coded, %s uncoded; %s.",
                   text_size(change->coded_bus_bytes).text,
                   text_size(change->uncoded_bus_bytes).text, job_load(job).text);
    if (job->bus_bytes && change->rate)
        output_say(stdout, "At %s/s it takes at least %s.", text_size(change->rate).text,
                   phrase_duration((job->bus_bytes + change->rate - 1) / change->rate * 1000).text);
    output_say(stdout, "It %s. Nothing was changed.", change->fits ? "fits" : "does not fit");
}

static int refuse(const struct forecast *forecast, struct error *error)
{
    seat_set short_of_room = 0;

    for (unsigned i = 0; i < forecast->change->traffic_count; i++) {
        const struct evenfs_traffic *traffic = &forecast->change->traffic[i];

        if (traffic->needs > traffic->free_bytes)
            short_of_room |= seat_bit(traffic->seat);
    }
    return error_set(error, -ENOSPC, "the %s would not fit; free some space on %s",
                     job_title(&forecast->job).text, phrase_nodes(short_of_room).text);
}

int forecast_report(const struct evenfs_change *change, const struct view *view, bool json,
                    struct error *error)
{
    struct forecast forecast = {change, view, change->job};

    forecast.job.flags |= EVENFS_DRY_RUN;
    forecast.job.done_bytes = change->job.total_bytes;
    forecast.job.bus_bytes =
        change->flags & EVENFS_UNCODED ? change->uncoded_bus_bytes : change->coded_bus_bytes;
    if (json)
        print_json(&forecast);
    else
        print_text(&forecast);
    return change->fits ? 0 : refuse(&forecast, error);
}
