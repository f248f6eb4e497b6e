/* The command status, and its report in JSON. */
#include <sys/param.h>

#include "ctl/balance.h"
#include "ctl/commands/command.h"
#include "ctl/commands/job_report.h"
#include "ctl/commands/layout_report.h"
#include "ctl/commands/status_metrics.h"
#include "ctl/commands/status_text.h"
#include "ctl/daemon.h"
#include "ctl/path.h"
#include "ctl/terminal/json_report.h"
#include "ctl/terminal/output.h"
#include "util/scope.h"

static json_t *nodes_json(const struct store_info *info)
{
    json_t *records = json_array();

    for (unsigned i = 0; i < info->status.node_count; i++) {
        const struct evenfs_node *node = &info->nodes[i];
        json_t *record = json_object();
        double fullness = 0;
        const bool measured = balance_fullness(info, node, &fullness);

        json_report_count(record, "seat", node->seat);
        json_report_text(record, "path", node->path);
        json_report_text(record, "device", info->devices[i]);
        json_report_text(record, "id", wording_id(node->node_id).text);
        json_report_text(record, "state", store_info_state_name(node));
        json_report_text(record, "cause", node->cause);
        json_report_text(record, "zone",
                         store_info_layout_of(info, node)->policy.zones[node->seat]);
        json_report_set(record, "share", json_real(balance_share(info, node)));
        json_report_set(record, "target_share", json_real(balance_target(info, node)));
        json_report_count(record, "extents", node->extents);
        json_report_count(record, "bytes", node->bytes);
        json_report_count(record, "stale_bytes", node->stale_bytes);
        json_report_count(record, "free_bytes", node->free_bytes);
        json_report_set(record, "fullness", measured ? json_real(fullness) : json_null());
        json_report_count(record, "read_errors", node->read_errors);
        json_report_count(record, "write_errors", node->write_errors);
        json_report_count(record, "checksum_errors", node->checksum_errors);
        json_report_append(records, record);
    }
    return records;
}

static json_t *events_json(const struct evenfs_events *events)
{
    json_t *records = json_array();

    for (unsigned i = 0; i < events->count; i++) {
        const struct evenfs_event *event = &events->events[i];
        json_t *record = json_object();

        json_report_set(record, "time", json_integer(event->time));
        json_report_count(record, "priority", event->priority);
        json_report_text(record, "text", event->text);
        json_report_append(records, record);
    }
    return records;
}

static void set_job(json_t *report, const char *key, const struct evenfs_job *job)
{
    json_report_set(report, key, job->kind == EVENFS_JOB_NONE ? json_null() : job_json(job));
}

static void set_open_job(json_t *report, const struct store_info *info)
{
    const uint64_t seconds = job_seconds_left(info);

    set_job(report, "job", &info->status.job);
    if (info->status.job.kind == EVENFS_JOB_NONE)
        return;
    json_t *job = json_object_get(report, "job");
    json_report_set(job, "speed",
                    info->speed ? json_integer((json_int_t)info->speed) : json_null());
    json_report_set(job, "seconds_left", seconds ? json_integer((json_int_t)seconds) : json_null());
}

static json_t *store_json(const struct overview *overview)
{
    const struct store_info *info = overview->info;
    const struct evenfs_status *status = &info->status;
    bool mounted = !info->store;
    json_t *report = json_object();

    json_report_text(report, "id", wording_id(status->store_id).text);
    json_report_text(report, "name", status->name);
    json_report_text(report, "health", store_info_health_name(status));
    json_report_set(report, "mounted", json_boolean(mounted));
    json_report_text(report, "mount_point", info->mount_point);
    json_report_set(report, "in_use", json_boolean(mounted || info->in_use));
    json_report_set(report, "read_only",
                    json_boolean(mounted && status->flags & EVENFS_STORE_READ_ONLY));
    json_report_set(report, "minority", json_boolean(status->flags & EVENFS_STORE_MINORITY));
    json_report_set(report, "no_quorum", json_boolean(status->flags & EVENFS_STORE_NO_QUORUM));
    json_report_set(report, "unclean", json_boolean(status->flags & EVENFS_STORE_UNCLEAN));
    json_report_set(report, "full", json_boolean(status->flags & EVENFS_STORE_FULL));
    json_report_set(report, "lapsed", json_boolean(status->flags & EVENFS_STORE_LAPSED));
    json_report_set(report, "superseded", json_boolean(status->flags & EVENFS_STORE_SUPERSEDED));
    json_report_set(report, "zones_outdated", json_boolean(mounted && info->now.rezones));
    json_report_count(report, "size", status->size);
    json_report_count(report, "written_bytes", status->written_bytes);
    json_report_count(report, "free_bytes", status->free_bytes);
    layout_set_json(report, &info->now);
    json_report_count(report, "extent_size", status->extent_size);
    json_report_set(report, "imbalance", json_real(balance_imbalance(info)));
    json_report_set(report, "imbalance_meaningful", json_boolean(balance_is_meaningful(info)));
    json_report_count(report, "damaged_blocks", status->damaged_blocks);
    json_report_count(report, "unreachable_bytes", status->unreachable_bytes);
    ranges_set_lost(report, &overview->lost);
    json_report_set(report, "nodes", nodes_json(info));
    set_open_job(report, info);
    set_job(report, "last_job", &status->last);
    set_job(report, "last_scrub", &status->scrub);
    json_report_set(report, "events", events_json(&overview->events));
    return report;
}

static void print_all_json(const struct overview_list *list)
{
    json_t *report = json_object();
    json_t *stores = json_array();
    json_t *unanswered = json_array();

    for (size_t i = 0; i < list->count; i++) {
        const struct overview *overview = &list->overviews[i];
        json_t *record = overview->info ? store_json(overview) : json_object();

        if (!overview->info) {
            json_report_text(record, "mount_point", overview->path);
            json_report_text(record, "error", overview->error.text);
        }
        json_report_append(overview->info ? stores : unanswered, record);
    }
    json_report_set(report, "stores", stores);
    json_report_set(report, "unanswered", unanswered);
    json_report_print(report);
}

static void print_text(const struct overview_list *list)
{
    bool first = true;

    if (list->count == 0)
        output_say(stdout,
                   "No store is mounted. For one that is not, give any of its directories.");
    for (size_t i = 0; i < list->count; i++) {
        const struct overview *overview = &list->overviews[i];

        if (!overview->info)
            continue;
        if (!first)
            output_gap(stdout);
        first = false;
        status_text_print(overview->info, &overview->lost, &overview->events);
    }
}

static int gather(const struct invocation *invocation, struct overview_list *list,
                  struct error *error)
{
    const char *const *operands = invocation->operands;
    struct mount_entry mount;

    if (invocation->operand_count == 0) {
        const int code = mounts_list(list, false, error);

        mounts_ask_all(list);
        return code;
    }
    struct overview *overview = mounts_add(list);
    /* For metrics, a daemon that is dead or hangs is a finding and not a failure. */
    if (invocation_has(invocation, OPTION_PROMETHEUS) && invocation->operand_count == 1 &&
        daemon_find(operands[0], PATH_GLANCE, &mount, error) == 0) {
        daemon_mount_point(operands[0], overview->path);
        overview->device = mount.device;
        mounts_ask_all(list);
        return 0;
    }
    const int code = store_info_open(&overview->info, invocation->key_file, operands,
                                     invocation->operand_count, error);
    if (code == 0 && mounts_complete(overview) < 0)
        *error = overview->error;
    return code < 0 ? code : overview->code;
}

/* Known loss comes first. A store that cannot be asked may be worse off than a degraded one. */
static int worst_status(const struct overview_list *list, bool all_answered)
{
    int worst = STATUS_OK;

    for (size_t i = 0; i < list->count; i++)
        if (list->overviews[i].info)
            worst = MAX(worst, command_exit_status(&list->overviews[i].info->status, false, false));
    return all_answered || worst == STATUS_LOST ? worst : STATUS_FAILED;
}

int command_status(const struct invocation *invocation, struct error *error)
{
    ON_EXIT(mounts_free) struct overview_list list = {0};
    const bool json = invocation_has(invocation, OPTION_JSON);
    const bool metrics = invocation_has(invocation, OPTION_PROMETHEUS);

    if (json && metrics)
        return error_set(error, STATUS_USAGE, "give --json or --prometheus, not both");
    const int code = gather(invocation, &list, error);
    if (code < 0)
        return code;

    if (metrics)
        status_metrics_print(&list);
    else if (!json)
        print_text(&list);
    else if (invocation->operand_count == 0)
        print_all_json(&list);
    else
        json_report_print(store_json(list.overviews));
    (void)fflush(stdout);
    const bool all_answered = mounts_complain(&list);
    /* A script that kept the old file on any other status would go on showing a healthy store. */
    return metrics ? STATUS_OK : worst_status(&list, all_answered);
}
