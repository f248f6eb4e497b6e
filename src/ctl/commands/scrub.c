/* The command scrub. */
#include <errno.h>

#include "ctl/commands/command.h"
#include "ctl/commands/job_report.h"
#include "ctl/commands/job_wait.h"
#include "ctl/daemon.h"
#include "ctl/interrupt.h"
#include "ctl/store_info.h"
#include "ctl/terminal/json_report.h"
#include "ctl/terminal/output.h"
#include "util/text.h"

static void print_text(const struct evenfs_job *job, const struct store_info *info,
                       const struct range_list *lost)
{
    struct quoted mount = wording_quote(info->target);

    job_print(job, NULL);
    if (lost->count) {
        output_say(stdout, "%s cannot be read:", text_size(lost->total).text);
        ranges_print_lost(stdout, lost, SIZE_MAX, 2);
    }
    if (job->flags & EVENFS_DRY_RUN && job->damaged_blocks)
        output_line(stdout, "Nothing was changed. To repair:  evenfsctl scrub %s", mount.text);
    else if (info->status.health != EVENFS_HEALTH_OK)
        output_line(stdout, "The store %s. For what to do:  evenfsctl status %s",
                    info->status.lost_bytes ? "has lost data" : "is degraded", mount.text);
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

int command_scrub(const struct invocation *invocation, struct error *error)
{
    const char *mount = invocation->operands[0];
    struct store_info *info = NULL;
    struct evenfs_control control = {
        .action = EVENFS_ACTION_SCRUB,
        .flags = invocation_has(invocation, OPTION_DRY_RUN) ? EVENFS_DRY_RUN : 0,
    };

    interrupt_defer();
    int code = daemon_ask(mount, EVENFS_IOC_CONTROL, &control.header, error);
    if (code == 0)
        code = job_wait(mount, &control.job, error);
    if (code == 0)
        code = store_info_open_mount(&info, mount, error);
    if (code == 0)
        code = report(invocation, &control.job, info, error);
    store_info_close(info);
    return code;
}
