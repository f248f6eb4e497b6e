/* The command scrub. */
#include <errno.h>

#include "ctl/command.h"
#include "ctl/daemon.h"
#include "ctl/follow.h"
#include "ctl/interrupt.h"
#include "ctl/job.h"
#include "ctl/output.h"
#include "ctl/record.h"
#include "ctl/status.h"
#include "util/text.h"

static void print_text(const struct evenfs_job *job, const struct view *view,
                       const struct range_list *lost)
{
    struct quoted mount = phrase_quote(view->target);

    job_print(job, NULL);
    if (lost->count) {
        output_say(stdout, "%s cannot be read:", text_size(lost->total).text);
        ranges_print_lost(stdout, lost, SIZE_MAX, 2);
    }
    if (job->flags & EVENFS_DRY_RUN && job->damaged_blocks)
        output_line(stdout, "Nothing was changed. To repair:  evenfsctl scrub %s", mount.text);
    else if (view->status.health != EVENFS_HEALTH_OK)
        output_line(stdout, "The store %s. For what to do:  evenfsctl status %s",
                    view->status.lost_bytes ? "has lost data" : "is degraded", mount.text);
}

static void print_json(const struct evenfs_job *job, const struct view *view,
                       const struct range_list *lost)
{
    json_t *report = job_record(job);

    record_text(report, "health", status_health_name(&view->status));
    ranges_record_lost(report, lost);
    record_print(report);
}

static int report(const struct invocation *invocation, const struct evenfs_job *job,
                  struct view *view, struct error *error)
{
    struct range_list lost = {0};
    int code = view_list(view, EVENFS_RANGES_LOST, &lost, error);

    if (code == 0 && invocation_has(invocation, OPTION_JSON))
        print_json(job, view, &lost);
    else if (code == 0 && job->state == EVENFS_JOB_DONE)
        print_text(job, view, &lost);
    if (code == 0)
        code = follow_verdict(view->target, job, error);
    if (code == 0 && job->reason[0])
        code = error_set(error, -EIO, "the scrub is incomplete: %s", job->reason);
    if (code == 0)
        code = status_exit(&view->status, job->damaged_blocks > 0, job->lost_blocks || lost.count);
    ranges_free(&lost);
    return code;
}

int command_scrub(const struct invocation *invocation, struct error *error)
{
    const char *mount = invocation->operands[0];
    struct view *view = NULL;
    struct evenfs_control control = {
        .action = EVENFS_ACTION_SCRUB,
        .flags = invocation_has(invocation, OPTION_DRY_RUN) ? EVENFS_DRY_RUN : 0,
    };

    interrupt_defer();
    int code = daemon_ask(mount, EVENFS_IOC_CONTROL, &control.header, error);
    if (code == 0)
        code = follow_job(mount, &control.job, error);
    if (code == 0)
        code = view_open_mount(&view, mount, error);
    if (code == 0)
        code = report(invocation, &control.job, view, error);
    view_close(view);
    return code;
}
