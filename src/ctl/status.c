/* The command status, and its report in JSON. */
#include "ctl/status.h"

#include <uuid/uuid.h>

#include "ctl/command.h"
#include "ctl/job.h"
#include "ctl/record.h"

const char *status_health_name(const struct evenfs_status *status)
{
    if (status->health == EVENFS_HEALTH_OK)
        return "ok";
    return status->health == EVENFS_HEALTH_DEGRADED ? "degraded" : "lost";
}

int status_exit(const struct evenfs_status *status, bool damaged, bool lost)
{
    if (lost || status->health >= EVENFS_HEALTH_LOST)
        return STATUS_LOST;
    return damaged || status->health == EVENFS_HEALTH_DEGRADED ? STATUS_DEGRADED : STATUS_OK;
}

static void record_id(json_t *object, const uint8_t id[16])
{
    char text[UUID_STR_LEN];

    uuid_unparse_lower(id, text);
    record_text(object, "id", text);
}

static json_t *node_records(const struct view *view)
{
    json_t *records = json_array();

    for (unsigned i = 0; i < view->status.node_count; i++) {
        const struct evenfs_node *node = &view->nodes[i];
        json_t *record = json_object();

        record_count(record, "seat", node->seat);
        record_text(record, "path", node->path);
        record_id(record, node->node_id);
        record_text(record, "state", view_state_name(node));
        record_text(record, "cause", node->cause);
        record_count(record, "extents", node->extents);
        record_count(record, "bytes", node->bytes);
        record_count(record, "stale_bytes", node->stale_bytes);
        record_count(record, "free_bytes", node->free_bytes);
        record_count(record, "read_errors", node->read_errors);
        record_count(record, "write_errors", node->write_errors);
        record_count(record, "checksum_errors", node->checksum_errors);
        record_append(records, record);
    }
    return records;
}

static json_t *event_records(const struct evenfs_events *events)
{
    json_t *records = json_array();

    for (unsigned i = 0; i < events->count; i++) {
        const struct evenfs_event *event = &events->events[i];
        json_t *record = json_object();

        record_set(record, "time", json_integer(event->time));
        record_count(record, "priority", event->priority);
        record_text(record, "text", event->text);
        record_append(records, record);
    }
    return records;
}

static void record_job(json_t *report, const char *key, const struct evenfs_job *job)
{
    record_set(report, key, job->kind == EVENFS_JOB_NONE ? json_null() : job_record(job));
}

static void print_json(const struct view *view, const struct range_list *lost,
                       const struct evenfs_events *events)
{
    const struct evenfs_status *status = &view->status;
    bool mounted = !view->store;
    json_t *report = json_object();

    record_id(report, status->store_id);
    record_text(report, "name", status->name);
    record_text(report, "health", status_health_name(status));
    record_set(report, "mounted", json_boolean(mounted));
    record_text(report, "mount_point", view->mount_point);
    record_set(report, "in_use", json_boolean(mounted || view->in_use));
    record_set(report, "read_only",
               json_boolean(mounted && status->flags & EVENFS_STORE_READ_ONLY));
    record_set(report, "minority", json_boolean(status->flags & EVENFS_STORE_MINORITY));
    record_set(report, "no_quorum", json_boolean(status->flags & EVENFS_STORE_NO_QUORUM));
    record_set(report, "unclean", json_boolean(status->flags & EVENFS_STORE_UNCLEAN));
    record_set(report, "full", json_boolean(status->flags & EVENFS_STORE_FULL));
    record_count(report, "size", status->size);
    record_count(report, "written_bytes", status->written_bytes);
    record_count(report, "free_bytes", status->free_bytes);
    record_count(report, "replicas", status->replicas);
    record_count(report, "extent_size", status->extent_size);
    record_set(report, "imbalance", json_real(view_imbalance(view)));
    record_count(report, "damaged_blocks", status->damaged_blocks);
    record_count(report, "unreachable_bytes", status->unreachable_bytes);
    ranges_record_lost(report, lost);
    record_set(report, "nodes", node_records(view));
    record_job(report, "job", &status->job);
    record_job(report, "last_job", &status->last);
    record_job(report, "last_scrub", &status->scrub);
    record_set(report, "events", event_records(events));
    record_print(report);
}

int command_status(const struct invocation *invocation, struct error *error)
{
    struct view *view = NULL;
    struct range_list lost = {0};
    struct evenfs_events events;
    int code = view_open(&view, invocation->operands, invocation->operand_count, error);

    if (code < 0)
        return code;
    code = view_events(view, &events, error);
    if (code == 0 && view->status.health == EVENFS_HEALTH_LOST)
        code = view_list(view, EVENFS_RANGES_LOST, &lost, error);
    if (code == 0) {
        if (invocation_has(invocation, OPTION_JSON))
            print_json(view, &lost, &events);
        else
            status_print(view, &lost, &events);
        code = status_exit(&view->status, false, false);
    }
    ranges_free(&lost);
    view_close(view);
    return code;
}
