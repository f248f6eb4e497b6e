#include "ctl/commands/status_text.h"

#include <inttypes.h>
#include <string.h>
#include <syslog.h>

#include "ctl/balance.h"
#include "ctl/commands/job_report.h"
#include "ctl/commands/layout_report.h"
#include "ctl/commands/status_advice.h"
#include "ctl/terminal/table.h"
#include "util/text.h"

#define JOB_BAR_WIDTH 20
#define LOST_RANGES_SHOWN 5
#define EVENTS_SHOWN 3
#define TROUBLES_SHOWN 5

static void print_store(const struct store_info *info)
{
    const struct evenfs_status *status = &info->status;

    if (!info->store)
        output_field("store", "%s, mounted%s at %s", status->name,
                     status->flags & EVENFS_STORE_READ_ONLY ? " read-only" : "", info->mount_point);
    else if (*info->user)
        output_field("store", "%s; %s, and this is what its nodes last recorded", status->name,
                     info->user);
    else if (info->in_use)
        output_field("store",
                     "%s, in use, but not by a mount that can be asked from here; this is what its "
                     "directories last recorded",
                     status->name);
    else
        output_field("store", "%s, not mounted", status->name);
    output_field("id", "%s", wording_id(status->store_id).text);
}

static void append_seats(char *text, size_t size, seat_set seats, const char *state)
{
    if (seats)
        text_append(text, size, "%s%s %s %s", *text ? "; " : " - ", wording_nodes(seats).text,
                    seat_count(seats) == 1 ? "is" : "are", state);
}

static void print_health(const struct store_info *info)
{
    static const enum colour colours[] = {COLOUR_GREEN, COLOUR_YELLOW, COLOUR_RED};
    const struct evenfs_status *status = &info->status;
    uint64_t unreadable = status->lost_bytes + status->unreachable_bytes;
    char text[ERROR_TEXT_MAX] = "";

    if (status->flags & EVENFS_STORE_SUPERSEDED)
        text_append(text, sizeof text, " - another mount has taken over");
    else if (status->flags & EVENFS_STORE_LAPSED)
        text_append(text, sizeof text, " - the leases have lapsed");
    else if (unreadable)
        text_append(text, sizeof text, " - %s cannot be read", text_size(unreadable).text);
    append_seats(text, sizeof text, store_info_seats_in(info, EVENFS_NODE_MISSING), "missing");
    append_seats(text, sizeof text, store_info_seats_in(info, EVENFS_NODE_FAILED), "failing");
    append_seats(text, sizeof text, store_info_seats_in(info, EVENFS_NODE_STALE), "stale");
    if (status->damaged_blocks)
        text_append(text, sizeof text, "%s%s", *text ? "; " : " - ",
                    wording_count(status->damaged_blocks, "damaged block").text);
    if (status->health == EVENFS_HEALTH_OK && !*text)
        text_append(text, sizeof text, " - every byte has its %u copies", status->replicas);
    else if (status->health == EVENFS_HEALTH_DEGRADED)
        text_append(text, sizeof text, "%sno data is lost", *text ? "; " : " - ");
    output_verdict("health", colours[status->health < 2 ? status->health : 2],
                   store_info_health_name(status), text);
}

static void print_sizes(const struct store_info *info)
{
    const struct evenfs_status *status = &info->status;

    output_field("size", "%s, with %s written and room for %s more", text_size(status->size).text,
                 text_size(status->written_bytes).text, text_size(status->free_bytes).text);
    output_field("layout", "%s, in %s extents", layout_summary(&info->now).text,
                 text_size(status->extent_size).text);
    if (balance_is_meaningful(info))
        output_field("", "imbalance %.1f%%, by extents against the targets",
                     100 * balance_imbalance(info));
}

static void print_survival(const struct store_info *info)
{
    const struct phrase caveat = layout_mount_caveat(&info->now);
    const seat_set ailing =
        store_info_absent_seats(info) | store_info_seats_in(info, EVENFS_NODE_STALE);
    const seat_set gone = ailing & info->now.layout.seats;

    output_field("survives", "%s", layout_survival(&info->now).text);
    if (*caveat.text)
        output_field("", "%s", caveat.text);
    if (gone)
        output_field("", "for now, %s count%s as gone already", wording_nodes(gone).text,
                     seat_count(gone) == 1 ? "s" : "");
}

static void print_open_job(const struct store_info *info)
{
    const struct evenfs_job *job = &info->status.job;
    struct phrase title = job_title(job);

    if (job->state == EVENFS_JOB_PAUSED)
        output_field("job", "%s, paused%s%s", title.text, *job->reason ? ": " : "", job->reason);
    else if (job_awaits_writable_mount(info))
        output_field("job", "%s, waiting for a read-write mount", title.text);
    else if (job->state == EVENFS_JOB_FINISHING)
        output_field("job", "%s, finishing", title.text);
    else if (job->rate)
        output_field("job", "%s, %s", title.text, job_limit(job).text);
    else
        output_field("job", "%s, running", title.text);

    struct phrase left = {""};
    if (job_seconds_left(info))
        text_format(left.text, sizeof left.text, ", %s/s, %s left", text_size(info->speed).text,
                    wording_duration(job_seconds_left(info) * 1000).text);
    if (job->total_bytes)
        output_field("", "[%s] %u%% of %s%s",
                     wording_bar(job->done_bytes, job->total_bytes, JOB_BAR_WIDTH).text,
                     wording_percent(job->done_bytes, job->total_bytes),
                     text_size(job->total_bytes).text, left.text);
    if (!store_info_is_staging(info))
        return;
    if (job_crosses_hosts(job))
        output_field("", "The hosts send %s.", job_route(job).text);
    const struct layout_change change = layout_change_describe(job, &info->now, &info->next);
    for (unsigned i = 0; i < change.count; i++)
        output_field("", "%s", change.sentences[i].text);
}

static void print_last_job(struct evenfs_job last)
{
    /* The table shows the zones, and the line is long enough without their nodes. */
    if (last.kind == EVENFS_JOB_ZONE)
        last.seats = 0;
    if (last.kind == EVENFS_JOB_NONE)
        output_field("job", "none");
    else if (last.state == EVENFS_JOB_ROLLED_BACK)
        output_field("job", "none; the %s was rolled back at %s: %s", job_title(&last).text,
                     wording_time(last.ended_at).text, last.reason);
    else
        output_field("job", "none; the %s was %s at %s", job_title(&last).text,
                     last.state == EVENFS_JOB_DONE ? "done" : "cancelled",
                     wording_time(last.ended_at).text);
}

static void print_jobs(const struct store_info *info)
{
    const struct evenfs_job *scrub = &info->status.scrub;

    if (job_is_open(&info->status.job))
        print_open_job(info);
    else
        print_last_job(info->status.last);

    if (scrub->kind == EVENFS_JOB_NONE)
        output_field("scrub", "never");
    else
        output_field("scrub", "%s%s, %s", wording_time(scrub->ended_at).text,
                     scrub->flags & EVENFS_DRY_RUN ? ", dry run" : "", job_findings(scrub).text);
}

static enum colour colour_of(const struct evenfs_node *node)
{
    if (store_info_is_absent(node))
        return COLOUR_RED;
    return node->state == EVENFS_NODE_OK ? COLOUR_GREEN : COLOUR_YELLOW;
}

static bool shows_zones(const struct store_info *info)
{
    return layout_info_has_zones(&info->now) || layout_info_has_zones(&info->next);
}

/* A caller who is not shown the names can still see which nodes go together. */
static void add_zone(struct table_row *row, const struct layout_info *layout, unsigned seat)
{
    if (*layout->policy.zones[seat])
        table_add(row, COLOUR_NONE, "%s", layout->policy.zones[seat]);
    else if (layout->layout.zones[seat])
        table_add(row, COLOUR_NONE, "#%u", layout->layout.zones[seat]);
    else
        table_add(row, COLOUR_NONE, "-");
}

static void fill_node(const void *context, size_t index, struct table_row *row)
{
    const struct store_info *info = context;
    const struct evenfs_node *node = &info->nodes[index];
    const bool absent = store_info_is_absent(node);
    double fullness = 0;

    table_add(row, COLOUR_NONE, "%u", node->seat);
    table_add(row, colour_of(node), "%s", store_info_state_name(node));
    if (shows_zones(info))
        add_zone(row, store_info_layout_of(info, node), node->seat);
    table_add(row, COLOUR_NONE, "%.0f%%", 100 * balance_share(info, node));
    table_add(row, COLOUR_NONE, "%.0f%%", 100 * balance_target(info, node));
    table_add(row, COLOUR_NONE, "%s", text_size(node->bytes).text);
    table_add(row, COLOUR_NONE, "%s", absent ? "-" : text_size(node->free_bytes).text);
    if (balance_fullness(info, node, &fullness))
        table_add(row, fullness >= BALANCE_NEARLY_FULL ? COLOUR_YELLOW : COLOUR_NONE, "%.0f%%",
                  100 * fullness);
    else
        table_add(row, COLOUR_NONE, "-");
    table_add(row, store_info_count_errors(node) ? COLOUR_YELLOW : COLOUR_NONE, "%" PRIu64,
              store_info_count_errors(node));
    table_add(row, COLOUR_NONE, "%s", wording_device(info->devices[index]));
    table_add(row, COLOUR_NONE, "%s", *node->path ? node->path : "-");
}

static void print_nodes(const struct store_info *info)
{
    static const char *const plain[] = {">SEAT", "STATE",   ">SHARE", ">TARGET", ">HOLDS", ">FREE",
                                        ">FULL", ">ERRORS", "DEVICE", "PATH",    NULL};
    static const char *const zoned[] = {">SEAT", "STATE", "ZONE",    ">SHARE", ">TARGET", ">HOLDS",
                                        ">FREE", ">FULL", ">ERRORS", "DEVICE", "PATH",    NULL};

    table_print(shows_zones(info) ? zoned : plain, info->status.node_count, fill_node, info);
}

/* The counts last until cleared, so they call for no action. But this is how a dying disk begins.
 */
static void print_errors(const struct store_info *info)
{
    seat_set seats = 0;

    for (unsigned i = 0; i < info->status.node_count; i++) {
        const struct evenfs_node *node = &info->nodes[i];

        if (store_info_count_errors(node) == 0)
            continue;
        output_field(seats ? "" : "errors",
                     "node %u: %" PRIu64 " read, %" PRIu64 " write, %" PRIu64 " checksum",
                     node->seat, node->read_errors, node->write_errors, node->checksum_errors);
        seats |= seat_bit(node->seat);
    }
    if (seats && info->status.health == EVENFS_HEALTH_OK)
        output_field("note", "the errors of %s are past; they matter only if they keep rising",
                     wording_nodes(seats).text);
}

static void print_causes(const struct store_info *info)
{
    const char *label = "cause";

    for (unsigned i = 0; i < info->status.node_count; i++) {
        const struct evenfs_node *node = &info->nodes[i];
        struct phrase behind = {""};

        if (node->stale_bytes)
            text_format(behind.text, sizeof behind.text, "%s%s to catch up on",
                        *node->cause ? "; " : "", text_size(node->stale_bytes).text);
        if (*node->cause || *behind.text) {
            output_field(label, "node %u: %s%s", node->seat, node->cause, behind.text);
            label = "";
        }
    }
}

/* The last few lines, and the last few troubles, which routine lines are not to push out. */
static bool is_shown(const struct evenfs_events *events, unsigned index)
{
    unsigned later_troubles = 0;

    for (unsigned i = index + 1; i < events->count; i++)
        later_troubles += events->events[i].priority <= LOG_WARNING;
    return events->count - index <= EVENTS_SHOWN ||
           (events->events[index].priority <= LOG_WARNING && later_troubles < TROUBLES_SHOWN);
}

static void print_events(const struct evenfs_events *events)
{
    if (events->count == 0)
        return;
    output_gap(stdout);
    output_line(stdout, "Latest events:");
    for (unsigned i = 0; i < events->count; i++) {
        const struct evenfs_event *event = &events->events[i];
        enum colour colour = event->priority <= LOG_WARNING ? COLOUR_YELLOW : COLOUR_NONE;

        if (!is_shown(events, i))
            continue;
        unsigned indent = output_text(stdout, colour, wording_time(event->time).text) + 2;
        output_spaces(stdout, 2);
        output_wrapped(stdout, event->text, indent, output_width(stdout));
    }
}

void status_text_print(const struct store_info *info, const struct range_list *lost,
                       const struct evenfs_events *events)
{
    print_store(info);
    print_health(info);
    print_causes(info);
    if (lost->count) {
        output_field(info->status.lost_bytes ? "lost" : "away", "these give an I/O error:");
        ranges_print_lost(stdout, lost, LOST_RANGES_SHOWN, 12);
    }
    status_advice_print(info);
    print_errors(info);
    print_sizes(info);
    print_survival(info);
    print_jobs(info);
    output_gap(stdout);
    print_nodes(info);
    print_events(events);
}
