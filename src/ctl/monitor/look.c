#include "ctl/monitor/look.h"

#include <errno.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "ctl/commands/status_text.h"
#include "util/memory.h"

void look_end(struct look *look)
{
    if (look->child)
        (void)kill(look->child, SIGKILL);
    if (look->sight) {
        (void)munmap(look->sight, sizeof *look->sight);
        close(look->report);
    }
    *look = (struct look){0};
}

static _Noreturn void be_child(const struct look *look, struct overview overview)
{
    struct sight *sight = look->sight;

    (void)prctl(PR_SET_PDEATHSIG, SIGKILL);
    /* If this is left behind, it must not keep the monitor's log open. */
    dup2(look->report, STDOUT_FILENO);
    dup2(look->report, STDERR_FILENO);
    if (mounts_ask(&overview, &sight->job) == 0) {
        sight->info = *overview.info;
        status_text_print(overview.info, &overview.lost, &overview.events);
        (void)fflush(stdout);
    }
    sight->error = overview.error;
    sight->code = overview.code;
    _exit(0);
}

int look_start(struct look *look, const struct overview *mount, const struct evenfs_job *job,
               struct error *error)
{
    look_end(look);
    look->started = clock_now();
    look->report = memfd_create("report", MFD_CLOEXEC);
    if (look->report < 0)
        return error_system(error, -errno, "cannot make a file in memory");
    look->sight =
        mmap(NULL, sizeof *look->sight, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (look->sight == MAP_FAILED)
        memory_exhausted();
    look->sight->job = *job;
    look->sight->code = error_set(&look->sight->error, -EINTR,
                                  "the process that was asking %s was killed", mount->path);

    const pid_t child = fork();
    if (child < 0)
        return error_system(error, -errno, "cannot start a process to ask %s", mount->path);
    if (child == 0)
        be_child(look, *mount);
    look->child = child;
    return 0;
}

char *look_read_report(const struct look *look)
{
    const off_t end = lseek(look->report, 0, SEEK_END);
    const size_t length = end > 0 ? (size_t)end : 0;
    char *text = memory_new(1, length + 1);

    if (pread(look->report, text, length, 0) < 0)
        *text = '\0';
    return text;
}
