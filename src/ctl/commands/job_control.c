/* The commands wait, pause, resume and cancel. */
#include <errno.h>

#include "ctl/commands/command.h"
#include "ctl/commands/job_report.h"
#include "ctl/commands/job_wait.h"
#include "ctl/commands/layout_report.h"
#include "ctl/daemon.h"
#include "ctl/interrupt.h"
#include "ctl/terminal/json_report.h"
#include "ctl/terminal/output.h"

static void report(const struct invocation *invocation, const struct evenfs_job *job)
{
    if (invocation_has(invocation, OPTION_JSON))
        json_report_print(job_json(job));
    else
        job_print(job, NULL);
}

static void report_last(const struct invocation *invocation, const struct store_info *info)
{
    const struct evenfs_status *status = &info->status;
    struct evenfs_job job = status->last;

    /* A person wants the findings of a later scrub. With --json it is always the last change. */
    if (status->scrub.kind != EVENFS_JOB_NONE && status->scrub.id >= job.id &&
        !invocation_has(invocation, OPTION_JSON))
        job = status->scrub;
    if (job.kind == EVENFS_JOB_NONE)
        job.nodes_before = job.nodes_after = seat_count(status->seats);
    if (invocation_has(invocation, OPTION_JSON)) {
        json_report_print(job_json(&job));
    } else if (job.kind == EVENFS_JOB_NONE) {
        output_say(stdout, "No job is open.");
    } else {
        output_say(stdout,
                   "No job is open. The last one ended at %s:", wording_time(job.ended_at).text);
        job_print(&job, info);
    }
}

/*
 * Has the nodes that are back rejoin, which may open a job. One that cannot is an error only once
 * nothing else is left to wait for.
 */
static int look_for_nodes(struct store_info *info, struct error *error)
{
    struct evenfs_probe probe;
    struct error refusal;
    int probed = daemon_ask(info->target, EVENFS_IOC_PROBE, &probe.header, &refusal);
    int code = store_info_refresh(info, error);

    if (code < 0 || probed == 0 || probed == -ENOTTY || job_is_open(&info->status.job))
        return code;
    *error = refusal;
    return probed;
}

/*
 * One job may make way for the next, as when a node catches up and a removal then goes on. `result`
 * becomes the one that failed, or else the last change of layout, or else the last job.
 */
static int wait_for_all(const struct invocation *invocation, struct store_info *info,
                        struct evenfs_job *result, struct error *error)
{
    int code = look_for_nodes(info, error);

    interrupt_defer();
    while (code == 0 && job_is_open(&info->status.job)) {
        struct evenfs_job job = info->status.job;

        if (store_info_is_staging(info) && !invocation_has(invocation, OPTION_JSON))
            layout_change_print(stdout, &job, &info->now, &info->next);
        code = job_wait(info->target, &job, error);
        if (code == 0) {
            code = job_wait_verdict(info->target, &job, error);
            if (code < 0 || job_changes_layout(&job) || !job_changes_layout(result))
                *result = job;
            if (code == 0 && !invocation_has(invocation, OPTION_JSON))
                job_print(&job, info);
        } else if (code == -ESRCH && job.kind == EVENFS_JOB_CATCH_UP) {
            code = 0;
        }
        if (code == 0)
            code = look_for_nodes(info, error);
    }
    return code;
}

int command_wait(const struct invocation *invocation, struct error *error)
{
    struct evenfs_job result = {0};
    struct store_info *info = NULL;
    int code = store_info_open_mount(&info, invocation->operands[0], error);

    if (code < 0)
        return code;
    if (job_awaits_writable_mount(info))
        code = error_set(error, -EROFS,
                         "the %s cannot go on while %s is mounted read-only; mount it read-write",
                         job_title(&info->status.job).text, info->target);
    else
        code = wait_for_all(invocation, info, &result, error);

    if (result.kind != EVENFS_JOB_NONE && invocation_has(invocation, OPTION_JSON))
        json_report_print(job_json(&result));
    else if (result.kind == EVENFS_JOB_NONE && code == 0)
        report_last(invocation, info);
    store_info_close(info);
    return code;
}

static int act(const struct invocation *invocation, enum evenfs_action action, const char *purpose,
               const char *next, struct error *error)
{
    struct evenfs_job job;
    int code = job_request(invocation, action, &job, error);

    if (code < 0)
        return code;
    report(invocation, &job);
    if (!invocation_has(invocation, OPTION_JSON))
        output_hint(stdout, purpose, "evenfsctl %s %s", next,
                    text_quote(invocation->operands[0]).text);
    return 0;
}

int command_pause(const struct invocation *invocation, struct error *error)
{
    return act(invocation, EVENFS_ACTION_PAUSE, "To let it go on:", "resume", error);
}

int command_resume(const struct invocation *invocation, struct error *error)
{
    return act(invocation, EVENFS_ACTION_RESUME, "To wait for it:", "wait", error);
}

int command_cancel(const struct invocation *invocation, struct error *error)
{
    const char *mount = invocation->operands[0];
    struct evenfs_job job;
    int code = job_request(invocation, EVENFS_ACTION_CANCEL, &job, error);

    if (code == 0)
        code = job_wait(mount, &job, error);
    if (code < 0)
        return code;
    if (job_is_open(&job))
        return job_wait_verdict(mount, &job, error);
    if (job.state == EVENFS_JOB_DONE)
        return error_set(error, -EALREADY, "the %s was done before it could be cancelled",
                         job_title(&job).text);
    report(invocation, &job);
    return 0;
}
