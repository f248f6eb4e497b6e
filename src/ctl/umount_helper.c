/*
 * umount.fuse.evenfs, which umount(8) runs in its own place. The kernel does not wait for a FUSE
 * daemon at an unmount, so this does: until the daemon has synced and let go of its nodes,
 * other than those that hang.
 */
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/inotify.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "ctl/daemon.h"
#include "ctl/release.h"
#include "ctl/supervisor.h"
#include "ctl/terminal/output.h"

/* Not looked up: umount(8) may have been started with no PATH. */
#define UMOUNT "/bin/umount"
/* What umount(8) exits with when it fails. */
#define EXIT_NOT_DONE 32

/* How long a daemon may take to answer. */
#define PATIENCE_SECONDS 5

/* What is learnt before the unmount. A child fills it in, so that a stuck daemon can be left. */
struct inquiry {
    int code;
    struct error error;
    struct store_info info;
    pid_t daemon; /* of a store with remote nodes; 0 if it is in another process namespace */
};

static int wait_for(pid_t child)
{
    int status = 0;

    if (TEMP_FAILURE_RETRY(waitpid(child, &status, 0)) < 0 || !WIFEXITED(status))
        return EXIT_NOT_DONE;
    return WEXITSTATUS(status);
}

static int ask(struct inquiry *inquiry, const char *target, int watcher)
{
    struct store_info *info = NULL;
    int code = store_info_open_mount(&info, target, &inquiry->error);

    if (code < 0)
        return code;
    inquiry->info = *info;
    store_info_close(info);
    if (inquiry->info.status.flags & EVENFS_STORE_REMOTE) {
        struct evenfs_daemon daemon = {0};

        code = daemon_ask(target, EVENFS_IOC_DAEMON, &daemon.header, &inquiry->error);
        if (code < 0)
            return code;
        inquiry->daemon = daemon.caller == (uint32_t)gettid() ? (pid_t)daemon.process : 0;
    }
    if (inotify_add_watch(watcher, target, IN_UNMOUNT) < 0)
        return error_system(&inquiry->error, -errno, "cannot watch %s", target);
    return 0;
}

/* No signal ends a child whose request the daemon has read, so it may have to be left behind. */
static void inquire(struct inquiry *inquiry, const char *target, int watcher)
{
    int ends[2];

    inquiry->code = error_set(&inquiry->error, -ETIMEDOUT, "it does not answer");

    pid_t child = pipe2(ends, O_CLOEXEC) == 0 ? fork() : -1;
    if (child < 0) {
        inquiry->code = error_system(&inquiry->error, -errno, "cannot ask it");
        return;
    }
    if (child == 0) {
        /* If this child is left behind, it must not keep a reader of the output waiting. */
        close(STDOUT_FILENO);
        close(STDERR_FILENO);
        alarm(PATIENCE_SECONDS);
        inquiry->code = ask(inquiry, target, watcher);
        _exit(EXIT_SUCCESS);
    }
    close(ends[1]);
    if (poll(&(struct pollfd){.fd = ends[0]}, 1, (PATIENCE_SECONDS + 2) * 1000) > 0)
        (void)wait_for(child);
    close(ends[0]);
}

/* Hands the work back to umount(8), which also decides what an ordinary user may unmount. */
static int unmount(int argc, char **argv)
{
    char name[] = "umount";
    char without_helper[] = "--internal-only";
    char as_spelled[] = "--no-canonicalize";
    char *arguments[16] = {name, without_helper};
    size_t count = 2;
    pid_t child = 0;

    /* The path is canonical already, and looking at it would wait for a stuck daemon. */
    if (getuid() == 0)
        arguments[count++] = as_spelled;
    int failure = E2BIG;
    if (count + (size_t)argc <= sizeof arguments / sizeof *arguments) {
        memcpy(arguments + count, argv + 1, (size_t)argc * sizeof *argv);
        failure = posix_spawn(&child, UMOUNT, NULL, NULL, arguments, environ);
    }
    if (failure == 0)
        return wait_for(child);
    output_complain("cannot run " UMOUNT ": %s", error_describe(-failure));
    return EXIT_NOT_DONE;
}

static int await_leases(const struct inquiry *inquiry)
{
    const char *target = inquiry->info.target;

    if (inquiry->daemon == 0) {
        output_complain("%s is unmounted, but its other hosts were not waited for: the daemon is "
                        "in another process namespace",
                        target);
    } else if (!release_await_daemon(inquiry->daemon)) {
        output_complain("%s is unmounted, but its daemon has not finished with the other hosts",
                        target);
        return EXIT_NOT_DONE;
    }
    return EXIT_SUCCESS;
}

static int await_release(void *context)
{
    const struct inquiry *inquiry = context;
    const struct store_info *info = &inquiry->info;
    enum release outcomes[EVENFS_NODES_MAX];
    int status = info->status.flags & EVENFS_STORE_REMOTE ? await_leases(inquiry) : EXIT_SUCCESS;

    release_await(info, outcomes);
    for (unsigned i = 0; i < info->status.node_count; i++) {
        if (outcomes[i] == RELEASE_HANGS)
            output_complain("%s is unmounted, but %s does not answer, and was not waited for; it "
                            "may stay in use until it does",
                            info->target, info->nodes[i].path);
        if (outcomes[i] != RELEASE_IN_USE)
            continue;
        output_complain("%s is unmounted, but %s is still in use; do not unplug it yet",
                        info->target, info->nodes[i].path);
        /* Other readers may share it, and nothing had to be synced. */
        if (!(info->status.flags & EVENFS_STORE_READ_ONLY))
            status = EXIT_NOT_DONE;
    }
    return status;
}

/* The watcher hears nothing until the last mount of the filesystem, in any namespace, has gone. */
static int conclude(struct inquiry *inquiry, const char *target, int watcher)
{
    struct inotify_event event;

    /* A monitor may hold a private bind mount for a moment. */
    if (inquiry->code == 0)
        (void)poll(&(struct pollfd){.fd = watcher, .events = POLLIN}, 1, 1000);
    if (inquiry->code == 0 && read(watcher, &event, sizeof event) > 0)
        return supervisor_run(await_release, inquiry);
    if (inquiry->code == 0)
        output_complain("%s is unmounted, but the store is still mounted elsewhere", target);
    else if (inquiry->code != -ENOTCONN)
        output_complain("%s is unmounted, but its daemon was not waited for: %s", target,
                        inquiry->error.text);
    return EXIT_SUCCESS;
}

/* A lazy or forced unmount is not to wait, and one in another namespace cannot be seen. */
static bool should_wait(int argc, char **argv)
{
    for (int i = 2; i < argc; i++)
        if (strcmp(argv[i], "-l") == 0 || strcmp(argv[i], "-f") == 0 || strcmp(argv[i], "-N") == 0)
            return false;
    return true;
}

int main(int argc, char **argv)
{
    if (argc < 2 || argv[1][0] == '-') {
        output_complain("umount(8) runs this; type 'umount MOUNTPOINT'");
        return EXIT_FAILURE;
    }
    if (!should_wait(argc, argv))
        return unmount(argc, argv);

    struct inquiry *inquiry =
        mmap(NULL, sizeof *inquiry, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (inquiry == MAP_FAILED) {
        output_complain("cannot unmount %s: %s", argv[1], error_describe(-errno));
        return EXIT_NOT_DONE;
    }
    int watcher = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
    inquire(inquiry, argv[1], watcher);
    int status = unmount(argc, argv);
    return status == EXIT_SUCCESS ? conclude(inquiry, argv[1], watcher) : status;
}
