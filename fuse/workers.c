#include "workers.h"

#include <errno.h>
#include <signal.h>
#include <stdbool.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "util/memory.h"
#include "util/scope.h"

struct worker {
    LIST_ENTRY(worker) link; /* while it is idle */
    struct workers *workers;
    pthread_t thread;
    struct fuse_buf request;
};

static _Thread_local bool is_worker;
static _Thread_local bool left_behind;

static int start_locked(struct workers *workers);

static void leave_locked(struct workers *workers)
{
    workers->count--;
    if (!workers->stopping && LIST_EMPTY(&workers->idle))
        (void)start_locked(workers);
    pthread_cond_signal(&workers->gone);
}

void workers_drop_out(void)
{
    left_behind = true;
}

bool workers_has_dropped_out(void)
{
    return left_behind;
}

bool workers_includes_caller(void)
{
    return is_worker;
}

void workers_end_relief(struct workers *workers)
{
    LOCK(&workers->mutex);

    leave_locked(workers);
}

/* Some worker must always be reading, or no request would be seen while the others wait. */
static void become_busy(struct worker *worker)
{
    struct workers *workers = worker->workers;
    LOCK(&workers->mutex);

    LIST_REMOVE(worker, link);
    if (!workers->stopping && LIST_EMPTY(&workers->idle) && workers->count < workers->limit)
        (void)start_locked(workers);
}

static bool become_idle(struct worker *worker)
{
    struct workers *workers = worker->workers;
    LOCK(&workers->mutex);

    LIST_INSERT_HEAD(&workers->idle, worker, link);
    return !workers->stopping;
}

static void end_idle(void *context)
{
    struct worker *worker = context;
    struct workers *workers = worker->workers;

    free(worker->request.mem);

    LOCK(&workers->mutex);
    LIST_REMOVE(worker, link);
    free(worker);
    workers->stopping = true;
    (void)eventfd_write(workers->ended, 1);
    leave_locked(workers);
}

/* Only an idle worker can be cancelled, and only here. */
static int receive(struct worker *worker)
{
    int result = 0;

    pthread_cleanup_push(end_idle, worker);
    pthread_setcancelstate(PTHREAD_CANCEL_ENABLE, NULL);
    do
        result = fuse_session_receive_buf(worker->workers->session, &worker->request);
    while (result == -EINTR);
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, NULL);
    pthread_cleanup_pop(0);
    return result;
}

static void *work(void *context)
{
    struct worker *worker = context;
    struct workers *workers = worker->workers;
    int result = 0;

    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, NULL);
    is_worker = true;
    while ((result = receive(worker)) > 0) {
        become_busy(worker);
        fuse_session_process_buf(workers->session, &worker->request);
        if (left_behind) {
            free(worker->request.mem);
            free(worker);
            return NULL;
        }
        if (!become_idle(worker))
            break;
    }
    if (result < 0) {
        LOCK(&workers->mutex);
        workers->failure = result;
    }
    end_idle(worker);
    return NULL;
}

/* Signals are for the thread that starts the first. */
static int start_locked(struct workers *workers)
{
    struct worker *worker = memory_new(1, sizeof *worker);
    pthread_attr_t attributes;
    sigset_t all;

    worker->workers = workers;
    sigfillset(&all);
    pthread_attr_init(&attributes);
    pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
    pthread_attr_setsigmask_np(&attributes, &all);
    const int code = -pthread_create(&worker->thread, &attributes, work, worker);
    pthread_attr_destroy(&attributes);
    if (code < 0) {
        free(worker);
        return code;
    }
    LIST_INSERT_HEAD(&workers->idle, worker, link);
    workers->count++;
    return 0;
}

int workers_start(struct workers *workers, struct fuse_session *session, unsigned limit)
{
    *workers = (struct workers){.session = session,
                                .limit = limit,
                                .ended = eventfd(0, EFD_CLOEXEC),
                                .mutex = PTHREAD_MUTEX_INITIALIZER,
                                .gone = PTHREAD_COND_INITIALIZER};
    if (workers->ended < 0)
        return -errno;

    LOCK(&workers->mutex);
    const int code = start_locked(workers);
    if (code < 0)
        close(workers->ended);
    return code;
}

int workers_stop(struct workers *workers)
{
    struct worker *worker = NULL;
    LOCK(&workers->mutex);

    workers->stopping = true;
    LIST_FOREACH (worker, &workers->idle, link)
        pthread_cancel(worker->thread);
    while (workers->count > 0)
        pthread_cond_wait(&workers->gone, &workers->mutex);
    close(workers->ended);
    return workers->failure;
}
