/* A node is free when its lock can be taken. All are tried at once, since any may hang. */
#include "ctl/release.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "format/address.h"
#include "util/text.h"

/* How long a daemon may take to notice that it was unmounted, and then to finish. */
#define NOTICE_TIME (5 * SECOND)
#define FINISH_TIME (300 * SECOND)
/* How long after the others it may let go of a node that does not hang. */
#define LETTING_GO_TIME (2 * SECOND)
#define POLL_TIME (10 * MILLISECOND)

struct lock_watch {
    struct node *node;
    struct request *request; /* NULL once the outcome is known */
    bool present;            /* the daemon was using it, and so has it to sync */
    int code;                /* of the last answer */
};

struct wait {
    struct lock_watch watches[EVENFS_NODES_MAX];
    unsigned count;
    uint64_t busy_until; /* until then, a busy lock may be our daemon's, unaware of the unmount */
    uint64_t deadline;
};

static struct request *try_lock(struct node *node)
{
    struct request *request = request_new(REQUEST_LOCK, 0);

    request->lock = NODE_LOCK_EXCLUSIVE;
    return node_send(node, request);
}

static void advance(const struct wait *wait, struct lock_watch *watch)
{
    const struct answer *answer = watch->request ? node_wait_until(watch->request, 0) : NULL;

    if (!answer && !(watch->request && node_is_late(watch->node)))
        return;
    watch->code = answer ? answer->code : -ETIMEDOUT;

    const bool attached = watch->request->kind == REQUEST_ATTACH && watch->code == 0;
    const bool again =
        watch->code == -EAGAIN || (watch->code == -EBUSY && clock_now() < wait->busy_until);
    request_release(watch->request);
    watch->request = attached || again ? try_lock(watch->node) : NULL;
    if (!watch->request)
        node_close(watch->node);
}

/*
 * The daemon lets go of all its nodes together, so one that stays behind hangs. But it also lets go
 * of any that fails while the others are being synced, so a few that are free prove less.
 */
static uint64_t time_left(unsigned freed, unsigned held)
{
    if (freed >= held)
        return LETTING_GO_TIME;
    return freed > 0 ? NODE_TIMEOUT_DEFAULT : FINISH_TIME;
}

/* Returns whether there is still something to wait for. */
static bool take_answers(struct wait *wait)
{
    unsigned freed = 0;
    unsigned held = 0;
    bool waiting = false;

    for (struct lock_watch *watch = wait->watches; watch < wait->watches + wait->count; watch++) {
        advance(wait, watch);
        waiting |= watch->request != NULL;
        freed += watch->present && !watch->request && watch->code == 0;
        held += watch->present && watch->request;
    }
    wait->deadline = MIN(wait->deadline, clock_now() + time_left(freed, held));
    return waiting && clock_now() < wait->deadline;
}

static enum release outcome_of(const struct lock_watch *watch, bool daemon_finished)
{
    if (watch->code == -EBUSY || (watch->code == -EAGAIN && !daemon_finished))
        return RELEASE_IN_USE;
    return watch->request || watch->code == -ETIMEDOUT ? RELEASE_HANGS : RELEASE_DONE;
}

void release_await(const struct store_info *info, enum release outcomes[EVENFS_NODES_MAX])
{
    const struct node_host host = {.ops = &node_directory_ops, .pool = pool_new()};
    const struct timespec pause = clock_timespec(POLL_TIME);
    const uint64_t limit = clock_now() + FINISH_TIME;
    /* Readers share their nodes, and have nothing to sync. */
    const bool shared = info->status.flags & EVENFS_STORE_READ_ONLY;
    struct wait wait = {
        .count = info->status.node_count,
        .busy_until = shared ? 0 : clock_now() + NOTICE_TIME,
        .deadline = limit,
    };

    for (unsigned i = 0; i < wait.count; i++) {
        const struct evenfs_node *node = &info->nodes[i];
        struct lock_watch *watch = &wait.watches[i];

        if (node->state == EVENFS_NODE_MISSING || address_is_remote(node->path))
            continue;
        watch->present = node->state != EVENFS_NODE_FAILED;
        watch->node = node_new(&host, node->path);
        watch->request = node_send(watch->node, request_new(REQUEST_ATTACH, 0));
    }
    while (take_answers(&wait))
        nanosleep(&pause, NULL);

    for (unsigned i = 0; i < wait.count; i++) {
        struct lock_watch *watch = &wait.watches[i];

        outcomes[i] = outcome_of(watch, wait.deadline < limit);
        if (watch->request) {
            node_close(watch->node);
            request_release(watch->request);
            node_release(watch->node);
        } else {
            node_free(watch->node);
        }
    }
    pool_free(host.pool);
}

/* Only its main thread counts, since another may be stuck in a disk. */
static bool is_running(pid_t process)
{
    char path[32];
    char text[128] = "";

    text_format(path, sizeof path, "/proc/%d/stat", (int)process);
    const int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return false;
    const char *name_end = read(fd, text, sizeof text - 1) > 0 ? strrchr(text, ')') : NULL;
    close(fd);
    return name_end && !strchr("ZX", name_end[2]);
}

bool release_await_daemon(pid_t process)
{
    const struct timespec pause = clock_timespec(POLL_TIME);
    const uint64_t deadline = clock_now() + FINISH_TIME;

    while (is_running(process) && clock_now() < deadline)
        nanosleep(&pause, NULL);
    return !is_running(process);
}
