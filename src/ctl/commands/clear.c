/* The command clear. */
#include <inttypes.h>

#include "ctl/commands/command.h"
#include "ctl/daemon.h"
#include "ctl/store_info.h"
#include "ctl/terminal/json_report.h"
#include "ctl/terminal/output.h"

static void print_json(const struct store_info *info)
{
    json_t *report = json_object();
    json_t *records = json_array();

    for (unsigned i = 0; i < info->status.node_count; i++) {
        const struct evenfs_node *node = &info->nodes[i];
        json_t *record = json_object();

        json_report_count(record, "seat", node->seat);
        json_report_text(record, "path", node->path);
        json_report_count(record, "read_errors", node->read_errors);
        json_report_count(record, "write_errors", node->write_errors);
        json_report_count(record, "checksum_errors", node->checksum_errors);
        json_report_append(records, record);
    }
    json_report_text(report, "health", store_info_health_name(&info->status));
    json_report_set(report, "nodes", records);
    json_report_print(report);
}

static void print_text(const struct store_info *info)
{
    bool any = false;

    for (unsigned i = 0; i < info->status.node_count; i++) {
        const struct evenfs_node *node = &info->nodes[i];

        if (store_info_count_errors(node) == 0)
            continue;
        output_say(stdout,
                   "Cleared the errors of node %u: %" PRIu64 " read, %" PRIu64 " write, %" PRIu64
                   " checksum.",
                   node->seat, node->read_errors, node->write_errors, node->checksum_errors);
        any = true;
    }
    if (!any)
        output_say(stdout, "No node had any errors to clear.");
    if (info->status.health != EVENFS_HEALTH_OK)
        output_say(stdout, "The health is still '%s'; 'evenfsctl status' says what to do.",
                   store_info_health_name(&info->status));
}

int command_clear(const struct invocation *invocation, struct error *error)
{
    struct store_info *info = NULL;
    struct evenfs_clear clear;
    int code = store_info_open_mount(&info, invocation->operands[0], error);

    if (code < 0)
        return code;
    code = daemon_ask(info->target, EVENFS_IOC_CLEAR, &clear.header, error);
    if (code == 0)
        (invocation_has(invocation, OPTION_JSON) ? print_json : print_text)(info);
    store_info_close(info);
    return code;
}
