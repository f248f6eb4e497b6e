#include "ctl/supervisor.h"

#include <errno.h>
#include <fcntl.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "ctl/interrupt.h"
#include "util/clock.h"

#define POLL_TIME (100 * MILLISECOND)
/* How long the child's other threads may take to follow its first. */
#define EXIT_TIME (500 * MILLISECOND)

/* In memory that both processes share. */
struct lifeline {
    pthread_mutex_t alive; /* held by the child's first thread, so the kernel marks it at its end */
    atomic_int status;     /* -1 until the work is done */
};

static struct lifeline *new_lifeline(void)
{
    struct lifeline *lifeline =
        mmap(NULL, sizeof *lifeline, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    pthread_mutexattr_t attributes;

    if (lifeline == MAP_FAILED)
        return NULL;
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
    pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST);
    pthread_mutex_init(&lifeline->alive, &attributes);
    pthread_mutexattr_destroy(&attributes);
    atomic_init(&lifeline->status, -1);
    return lifeline;
}

static bool is_cut(struct lifeline *lifeline)
{
    const int code = pthread_mutex_trylock(&lifeline->alive);

    if (code == 0)
        pthread_mutex_unlock(&lifeline->alive);
    return code == EOWNERDEAD;
}

/* Whoever reads the output from a pipe waits until every process has closed it. */
static void release_streams(void)
{
    const int null = open("/dev/null", O_RDWR | O_CLOEXEC);

    (void)fflush(stdout);
    for (int stream = STDIN_FILENO; null >= 0 && stream <= STDERR_FILENO; stream++)
        dup2(null, stream);
}

static int be_child(struct lifeline *lifeline, pid_t parent, supervised_fn *work, void *context)
{
    (void)prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (getppid() != parent)
        return EXIT_FAILURE;
    pthread_mutex_lock(&lifeline->alive);

    const int status = work(context);
    release_streams();
    lifeline->status = status;
    return status;
}

static int be_parent(struct lifeline *lifeline, pid_t child, const sigset_t *signals)
{
    const struct timespec pause = clock_timespec(POLL_TIME);
    uint64_t deadline = UINT64_MAX;
    int interrupt = 0;
    int status = 0;

    while (clock_now() < deadline) {
        const int number = sigtimedwait(signals, NULL, &pause);

        if (number > 0 && number != SIGCHLD && kill(child, number) == 0)
            interrupt = number;
        if (waitpid(child, &status, WNOHANG) == child) {
            if (WIFSIGNALED(status))
                interrupt_die(WTERMSIG(status));
            return WEXITSTATUS(status);
        }
        if (deadline == UINT64_MAX && is_cut(lifeline))
            deadline = clock_now() + EXIT_TIME;
    }
    if (lifeline->status < 0 && interrupt)
        interrupt_die(interrupt);
    return lifeline->status < 0 ? EXIT_FAILURE : lifeline->status;
}

int supervisor_run(supervised_fn *work, void *context)
{
    struct lifeline *lifeline = new_lifeline();
    const pid_t parent = getpid();
    sigset_t signals;
    sigset_t before;

    sigemptyset(&signals);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGTERM);
    sigaddset(&signals, SIGCHLD);
    /* If it were ignored, the child would leave no status. */
    (void)signal(SIGCHLD, SIG_DFL);
    pthread_sigmask(SIG_BLOCK, &signals, &before);

    const pid_t child = lifeline ? fork() : -1;
    if (child > 0)
        return be_parent(lifeline, child, &signals);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return child == 0 ? be_child(lifeline, parent, work, context) : work(context);
}
