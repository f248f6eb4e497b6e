/* The command scrub. */
#include <errno.h>

#include "ctl/commands/command.h"
#include "ctl/commands/job_report.h"
#include "ctl/commands/job_wait.h"
#include "ctl/interrupt.h"
#include "ctl/store_info.h"
#include "ctl/terminal/json_report.h"
#include "ctl/terminal/output.h"
#include "util/text.h"

static void print_text(const struct evenfs_job *job, const struct store_info *info,
                       const struct range_list *lost)
{
    struct quoted mount = text_quote(info->target);

    job_print(job, NULL);
    if (lost->count) {
        output_say(stdout, "%s cannot be read:", text_size(lost->total).text);
        ranges_print_lost(stdout, lost, SIZE_MAX, 2);
    }
    if (job->flags & EVENFS_DRY_RUN && job->damaged_blocks)
        output_hint(stdout, "Nothing was changed. To repair:", "evenfsctl scrub %s", mount.text);
    else if (info->status.health != EVENFS_HEALTH_OK)
        output_hint(stdout,
                    info->status.lost_bytes ? "The store has lost data. For what to do:"
                                            : "The store is degraded. For what to do:",
                    "evenfsctl status %s", mount.text);
}

static void print_json(const struct evenfs_job *job, const struct store_info *info,
                       const struct range_list *lost)
{
    json_t *report = job_json(job);

    json_report_text(report, "health", store_info_health_name(&info->status));
    ranges_set_lost(report, lost);
    json_report_print(report);
}

static int report(const struct invocation *invocation, const struct evenfs_job *job,
                  struct store_info *info, struct error *error)
{
    struct range_list lost = {0};
    int code = store_info_list(info, EVENFS_RANGES_LOST, &lost, error);

    if (code == 0 && invocation_has(invocation, OPTION_JSON))
        print_json(job, info, &lost);
    else if (code == 0 && job->state == EVENFS_JOB_DONE)
        print_text(job, info, &lost);
    if (code == 0)
        code = job_wait_verdict(info->target, job, error);
    if (code == 0 && job->reason[0])
        code = error_set(error, -EIO, "the scrub is incomplete: %s", job->reason);
    if (code == 0)
        code = command_exit_status(&info->status, job->damaged_blocks > 0,
                                   job->lost_blocks || lost.count);
    ranges_free(&lost);
    return code;
}

static void report_start(const struct invocation *invocation, const struct evenfs_job *job)
{
    if (invocation_has(invocation, OPTION_JSON)) {
        json_report_print(job_json(job));
    } else {
        job_print(job, NULL);
        job_wait_hint(stdout, invocation->operands[0]);
    }
}

int command_scrub(const struct invocation *invocation, struct error *error)
{
    const char *mount = invocation->operands[0];
    struct store_info *info = NULL;
    struct evenfs_job job;

    interrupt_defer();
    int code = job_request(invocation, EVENFS_ACTION_SCRUB, &job, error);
    if (code == 0 && invocation_has(invocation, OPTION_NO_WAIT)) {
        report_start(invocation, &job);
        return STATUS_OK;
    }
    if (code == 0)
        code = job_wait(mount, &job, error);
    if (code == 0)
        code = store_info_open_mount(&info, mount, error);
    if (code == 0)
        code = report(invocation, &job, info, error);
    store_info_close(info);
    return code;
}
