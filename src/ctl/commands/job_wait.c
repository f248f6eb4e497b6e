#include "ctl/commands/job_wait.h"

#include <errno.h>
#include <string.h>
#include <sys/param.h>

#include "ctl/commands/job_report.h"
#include "ctl/daemon.h"
#include "ctl/interrupt.h"
#include "ctl/terminal/output.h"
#include "ctl/terminal/progress.h"

/* The pause between polls is the elapsed time over this, so a job's end is noticed promptly. */
#define POLL_SHARE 64
#define POLL_MILLISECONDS_MOST 100

int job_request(const struct invocation *invocation, enum evenfs_action action,
                struct evenfs_job *job, struct error *error)
{
    struct evenfs_pace pace = {
        .control.action = action,
        .control.flags = (invocation_has(invocation, OPTION_DRY_RUN) ? EVENFS_DRY_RUN : 0) |
                         (invocation_has(invocation, OPTION_ACCEPT_LOSS) ? EVENFS_ACCEPT_LOSS : 0),
        .rate = invocation->rate,
    };
    /* A daemon of an earlier release lacks EVENFS_IOC_PACE, so that is used only for a rate. */
    const unsigned long request =
        invocation_has(invocation, OPTION_RATE) ? EVENFS_IOC_PACE : EVENFS_IOC_CONTROL;
    const int code = daemon_ask(invocation->operands[0], request, &pace.control.header, error);

    if (code == 0 && *pace.control.header.message)
        output_complain("warning: %s", pace.control.header.message);
    *job = pace.control.job;
    return code;
}

void job_wait_hint(FILE *stream, const char *mount)
{
    output_hint(stream, "To wait for it:", "evenfsctl wait %s", text_quote(mount).text);
    output_hint(stream, "To cancel it:  ", "evenfsctl cancel %s", text_quote(mount).text);
}

static int explain(const char *mount, const struct evenfs_job *job, int code, struct error *error)
{
    switch (code) {
    case -ENOTCONN:
        return error_set(error, code,
                         "the daemon of %s has died during the %s; unmount it with "
                         "'fusermount3 -u', and the job resumes at the next mount",
                         mount, job_title(job).text);
    case -ENODEV:
    case -ENOENT:
        return error_set(error, code,
                         "%s was unmounted during the %s; the job resumes at the next mount", mount,
                         job_title(job).text);
    case -ESRCH:
        return error_set(error, code,
                         "the %s is no longer open, and its result is no longer kept; see "
                         "'evenfsctl status %s'",
                         job_title(job).text, text_quote(mount).text);
    default:
        return code;
    }
}

/* progress_update() compares notes by their address. */
static const char *note_of(const struct evenfs_job *job)
{
    static const char paused[] = "paused";
    static const char finishing[] = "finishing";

    if (job->state == EVENFS_JOB_PAUSED)
        return paused;
    return job->state == EVENFS_JOB_FINISHING ? finishing : NULL;
}

static void sleep_or_leave(const char *mount, const struct evenfs_job *job, uint64_t elapsed)
{
    int interrupt = interrupt_sleep(MIN(elapsed / POLL_SHARE + 1, POLL_MILLISECONDS_MOST));

    if (!interrupt)
        return;
    output_erase();
    output_say(stderr, "The %s %s in the background.", job_title(job).text,
               job->state == EVENFS_JOB_PAUSED ? "stays paused" : "goes on");
    job_wait_hint(stderr, mount);
    interrupt_die(interrupt);
}

int job_wait(const char *mount, struct evenfs_job *job, struct error *error)
{
    struct progress progress;
    int code = 0;

    progress_start(&progress, job_verb(job), job->done_bytes);
    while (code == 0 && job_is_open(job) && !job_is_stuck(job)) {
        struct evenfs_progress poll = {.id = job->id};

        progress_update(&progress, job->done_bytes, job->total_bytes, note_of(job));
        sleep_or_leave(mount, job, progress_elapsed(&progress));
        code = daemon_ask(mount, EVENFS_IOC_PROGRESS, &poll.header, error);
        if (code == 0)
            *job = poll.job;
    }
    output_erase();
    return code < 0 ? explain(mount, job, code, error) : 0;
}

int job_wait_verdict(const char *mount, const struct evenfs_job *job, struct error *error)
{
    struct quoted quoted = text_quote(mount);

    switch (job->state) {
    case EVENFS_JOB_DONE:
        return 0;
    case EVENFS_JOB_CANCELLED:
        return error_set(error, -ECANCELED, "the %s was cancelled", job_title(job).text);
    case EVENFS_JOB_ROLLED_BACK:
        return error_set(error, -ECANCELED, "the %s was rolled back: %s; see 'evenfsctl status %s'",
                         job_title(job).text, job->reason, quoted.text);
    default:
        /* One that is too far on to be cancelled gives its own advice. */
        if (strstr(job->reason, "evenfsctl"))
            return error_set(error, -EAGAIN, "the %s has paused: %s", job_title(job).text,
                             job->reason);
        return error_set(error, -EAGAIN,
                         "the %s has paused: %s; when that is mended, type 'evenfsctl resume %s', "
                         "or give up with 'evenfsctl cancel %s'",
                         job_title(job).text, job->reason, quoted.text, quoted.text);
    }
}
