#include "watcher.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "callbacks.h"

/* Well within the margin by which a lease ends here before it does on its node. */
#define LEASED_PAUSE_MILLISECONDS 50
/* A store may gain leases, but none lapses so soon. */
#define LOCAL_PAUSE_MILLISECONDS 500

/* libfuse's loop notices that it should end only when a signal interrupts it. */
#define WAKING_SIGNAL SIGURG
#define WAKING_PAUSE_MILLISECONDS 10

static void wake(int signal)
{
    (void)signal;
}

static void *watch(void *context)
{
    const struct watcher *watcher = context;
    struct pollfd events[] = {{.fd = watcher->loop_ended, .events = POLLIN},
                              {.fd = watcher->stop, .events = POLLIN}};
    bool was_ours = true;

    while (poll(events, 2,
                store_is_leased(watcher->store) ? LEASED_PAUSE_MILLISECONDS
                                                : LOCAL_PAUSE_MILLISECONDS) <= 0) {
        const bool ours = store_is_ours(watcher->store);

        /* It fails if the kernel does not know the file, and then there is nothing to drop. */
        if (was_ours && !ours)
            (void)fuse_lowlevel_notify_inval_inode(watcher->session, FILE_INODE, 0, 0);
        was_ours = ours;
    }
    /* The signal may come just before the loop goes to sleep. */
    while (!events[0].revents) {
        fuse_session_exit(watcher->session);
        pthread_kill(watcher->loop, WAKING_SIGNAL);
        (void)poll(events, 1, WAKING_PAUSE_MILLISECONDS);
    }
    return NULL;
}

static void allow_waking(void)
{
    sigset_t signals;

    sigaction(WAKING_SIGNAL, &(struct sigaction){.sa_handler = wake}, NULL);
    sigemptyset(&signals);
    sigaddset(&signals, WAKING_SIGNAL);
    pthread_sigmask(SIG_UNBLOCK, &signals, NULL);
}

int watcher_start(struct watcher *watcher, struct fuse_session *session, struct store *store,
                  int stop)
{
    *watcher = (struct watcher){.session = session,
                                .store = store,
                                .stop = stop,
                                .loop_ended = eventfd(0, EFD_CLOEXEC),
                                .loop = pthread_self()};
    if (watcher->loop_ended < 0)
        return -errno;
    allow_waking();

    const int result = -pthread_create(&watcher->thread, NULL, watch, watcher);
    if (result < 0)
        close(watcher->loop_ended);
    return result;
}

void watcher_stop(struct watcher *watcher)
{
    (void)eventfd_write(watcher->loop_ended, 1);
    pthread_join(watcher->thread, NULL);
    close(watcher->loop_ended);
}
