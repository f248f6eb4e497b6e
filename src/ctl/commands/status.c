/* The command status, and its report in JSON. */
#include <uuid/uuid.h>

#include "ctl/balance.h"
#include "ctl/commands/command.h"
#include "ctl/commands/job_report.h"
#include "ctl/commands/layout_report.h"
#include "ctl/commands/status_text.h"
#include "ctl/terminal/json_report.h"

static void set_id(json_t *object, const uint8_t id[16])
{
    char text[UUID_STR_LEN];

    uuid_unparse_lower(id, text);
    json_report_text(object, "id", text);
}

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
        set_id(record, node->node_id);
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

static void print_json(const struct store_info *info, const struct range_list *lost,
                       const struct evenfs_events *events)
{
    const struct evenfs_status *status = &info->status;
    bool mounted = !info->store;
    json_t *report = json_object();

    set_id(report, status->store_id);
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
    ranges_set_lost(report, lost);
    json_report_set(report, "nodes", nodes_json(info));
    set_open_job(report, info);
    set_job(report, "last_job", &status->last);
    set_job(report, "last_scrub", &status->scrub);
    json_report_set(report, "events", events_json(events));
    json_report_print(report);
}

int command_status(const struct invocation *invocation, struct error *error)
{
    struct store_info *info = NULL;
    struct range_list lost = {0};
    struct evenfs_events events;
    int code = store_info_open(&info, invocation->key_file, invocation->operands,
                               invocation->operand_count, error);

    if (code < 0)
        return code;
    code = store_info_events(info, &events, error);
    if (code == 0 && info->status.health == EVENFS_HEALTH_LOST)
        code = store_info_list(info, EVENFS_RANGES_LOST, &lost, error);
    if (code == 0) {
        if (invocation_has(invocation, OPTION_JSON))
            print_json(info, &lost, &events);
        else
            status_text_print(info, &lost, &events);
        code = command_exit_status(&info->status, false, false);
    }
    ranges_free(&lost);
    store_info_close(info);
    return code;
}
