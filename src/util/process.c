#include "util/process.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "util/log_output.h"
#include "util/scope.h"
#include "util/text.h"
#include "util/wrap.h"

#define EXIT_USAGE 2

/* If one were left closed, a node's file could take its number and be written over by the log. */
static int open_standard_streams(void)
{
    int null;

    do
        null = open("/dev/null", O_RDWR);
    while (null >= 0 && null <= STDERR_FILENO);
    return null < 0 ? -errno : close(null);
}

static unsigned raise_descriptor_limit(void)
{
    struct rlimit limit = {0};

    getrlimit(RLIMIT_NOFILE, &limit);
    struct rlimit raised = {limit.rlim_max, limit.rlim_max};
    rlim_t allowed = setrlimit(RLIMIT_NOFILE, &raised) == 0 ? raised.rlim_cur : limit.rlim_cur;

    return allowed < UINT_MAX ? (unsigned)allowed : UINT_MAX;
}

/* Returns the parent's exit status. A child that fails has given its own reason. */
static int await_child(pid_t child, int pipe)
{
    unsigned char verdict = 0;
    int status = 0;

    if (TEMP_FAILURE_RETRY(read(pipe, &verdict, 1)) == 1)
        return verdict;
    if (waitpid(child, &status, 0) == child && WIFSIGNALED(status)) {
        struct error error;
        error_set(&error, -EINTR, "the daemon was killed by signal %d before it was ready",
                  WTERMSIG(status));
        log_output_line(NULL, LOG_ERR, error.text);
        log_output_flush();
    }
    return EXIT_FAILURE;
}

static int fork_daemon(struct process *process)
{
    int ends[2];

    /* A caller may be waiting for the other end of something that we inherited to close. */
    closefrom(STDERR_FILENO + 1);
    if (pipe2(ends, O_CLOEXEC) != 0)
        return -errno;
    pid_t child = fork();
    if (child < 0)
        return -errno;
    if (child > 0) {
        close(ends[1]);
        _exit(await_child(child, ends[0]));
    }
    close(ends[0]);
    process->parent = ends[1];
    setsid();
    return 0;
}

/* One that the caller has set to be ignored, as nohup(1) does, stays so. */
static int catch_stop_signals(void)
{
    static const int numbers[] = {SIGTERM, SIGINT, SIGHUP};
    sigset_t signals;

    sigemptyset(&signals);
    for (unsigned i = 0; i < sizeof numbers / sizeof *numbers; i++) {
        struct sigaction action;

        if (sigaction(numbers[i], NULL, &action) == 0 && action.sa_handler != SIG_IGN)
            sigaddset(&signals, numbers[i]);
    }
    pthread_sigmask(SIG_BLOCK, &signals, NULL);
    const int fd = signalfd(-1, &signals, SFD_CLOEXEC);
    return fd < 0 ? -errno : fd;
}

int process_start(struct process *process, bool foreground, struct error *error)
{
    *process = (struct process){.parent = -1, .stop = -1, .descriptors = raise_descriptor_limit()};

    int result = open_standard_streams();
    if (result < 0)
        return error_system(error, result, "cannot open /dev/null");
    result = foreground ? 0 : fork_daemon(process);
    if (result == 0)
        result = process->stop = catch_stop_signals();
    if (result < 0)
        return error_system(error, result, "cannot start the daemon");

    /* What lies in a node has modes of its own. */
    umask(0);
    (void)signal(SIGPIPE, SIG_IGN);
    (void)signal(SIGXFSZ, SIG_IGN);
    /*
     * Under a loop device, reclaiming memory could mean waiting for ourselves. Only root may ask to
     * be spared that, and only root can set up a loop device.
     */
    (void)prctl(PR_SET_IO_FLUSHER, 1, 0, 0, 0);
    return 0;
}

int process_check_descriptors(const struct process *process, unsigned needed, struct error *error)
{
    if (process->descriptors >= needed)
        return 0;
    return error_set(error, -EMFILE,
                     "the limit of %u open files is too low; raise it to %u with 'ulimit -n', or "
                     "with LimitNOFILE= under systemd",
                     process->descriptors, MAX(needed, 1024));
}

/* Has the parent exit with that status. Fails with -EPIPE if it is gone. */
static int release_parent(struct process *process, unsigned char status)
{
    const int null = open("/dev/null", O_RDWR);

    if (null < 0)
        return -errno;
    for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++)
        dup2(null, stream);
    close(null);

    const bool heard = write(process->parent, &status, 1) == 1;
    close(process->parent);
    process->parent = -1;
    return heard ? 0 : -EPIPE;
}

int process_detach(struct process *process, struct error *error)
{
    if (process->parent < 0)
        return 0;
    log_output_flush();

    const int result = chdir("/") == 0 ? release_parent(process, EXIT_SUCCESS) : -errno;
    if (result == -EPIPE)
        return error_set(error, -EINTR, "interrupted before it was ready");
    return result < 0 ? error_system(error, result, "cannot go into the background") : 0;
}

void process_finish(struct process *process, int status)
{
    log_output_flush();
    if (process->parent >= 0)
        (void)release_parent(process, (unsigned char)status);
}

int process_print(const char *program, const char *text)
{
    if (fputs(text, stdout) != EOF && fflush(stdout) == 0)
        return EXIT_SUCCESS;
    (void)fprintf(stderr, "%s: cannot write to standard output: %s\n", program,
                  error_describe(-errno));
    return EXIT_FAILURE;
}

int process_refuse_usage(const char *program, const struct error *error)
{
    char escaped[4 * ERROR_TEXT_MAX];
    AUTO_FREE char *complaint =
        wrap_complaint(program, text_escape(escaped, sizeof escaped, error->text));

    (void)fprintf(stderr, "%sTry '%s --help'.\n", complaint, program);
    return EXIT_USAGE;
}
