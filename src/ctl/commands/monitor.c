/* The command monitor. It has one thread, and leaves all that may hang to its children. */
#include <errno.h>
#include <signal.h>
#include <string.h>
#include <sys/wait.h>

#include "ctl/commands/command.h"
#include "ctl/daemon.h"
#include "ctl/monitor/watch.h"
#include "ctl/path.h"
#include "ctl/terminal/output.h"
#include "util/memory.h"
#include "util/scope.h"
#include "util/text.h"

#define PAUSE (WATCH_INTERVAL / 4)

struct monitor {
    struct watch_settings settings;
    bool watches_all;
    struct store_watch **watches;
    size_t count;
    size_t capacity;
};

static void add_watch(struct monitor *monitor, const char *path)
{
    for (size_t i = 0; i < monitor->count; i++)
        if (strcmp(monitor->watches[i]->path, path) == 0)
            return;
    monitor->watches = memory_grow(monitor->watches, &monitor->capacity, monitor->count + 1,
                                   sizeof(struct store_watch *));
    monitor->watches[monitor->count++] = watch_new(&monitor->settings, path);
}

/* Checks that a store could be mounted there later, to catch a mistyped path. It asks no daemon. */
static int check_mount_point(const char *path, struct error *error)
{
    char manifest[PATH_MAX];
    struct statx facts;
    const int code = path_stat(path, STATX_TYPE, PATH_TIMEOUT, &facts);

    if (code < 0)
        return error_system(error, code, "cannot watch %s", path);
    if (!S_ISDIR(facts.stx_mode))
        return error_set(error, -ENOTDIR, "cannot watch %s: it is not a mount point", path);
    text_format(manifest, sizeof manifest, "%s/" NODE_MANIFEST, path);
    if (path_stat(manifest, 0, PATH_GLANCE, &facts) == 0)
        return error_set(error, -EINVAL, "%s looks like a node; give the store's mount point",
                         path);
    return 0;
}

static int add_operand(struct monitor *monitor, const char *operand, struct error *error)
{
    struct mount_entry mount;
    char path[PATH_MAX];

    if (daemon_find(operand, PATH_GLANCE, &mount, error) == 0) {
        daemon_mount_point(operand, path);
        add_watch(monitor, path);
        return 0;
    }
    int code = check_mount_point(operand, error);
    if (code < 0)
        return code;
    code = path_resolve(operand, path);
    if (code < 0)
        return error_system(error, code, "cannot watch %s", operand);
    if (!monitor->settings.testing)
        output_complain("waiting for a store to be mounted at %s", path);
    add_watch(monitor, path);
    return 0;
}

/*
 * Paths are looked up by other threads. One that is ending may hold a lock, which would stay locked
 * in a forked child.
 */
static void await_other_threads(void)
{
    const struct timespec pause = clock_timespec(MILLISECOND);
    const uint64_t deadline = clock_now() + PATH_GLANCE;
    struct stat tasks;

    /* The directory has two links, and one for each thread. */
    while (stat("/proc/self/task", &tasks) == 0 && tasks.st_nlink > 3 && clock_now() < deadline)
        nanosleep(&pause, NULL);
}

static int choose_couriers(struct watch_settings *settings, const struct invocation *invocation,
                           struct error *error)
{
    /* The recipients are those of the header, and a dot on a line is no end. */
    static const char *const sendmail_options[] = {"-i", "-t", NULL};

    settings->sendmail.options = sendmail_options;
    settings->sendmail.retries = settings->program.retries = !settings->testing;
    for (const char *at = invocation->mail; at && *at; at++)
        if ((unsigned char)*at < ' ')
            return error_set(error, STATUS_USAGE, "--mail: the address has a control character");
    if (invocation->mail &&
        courier_find(&settings->sendmail, "sendmail", "/usr/sbin:/usr/lib", error) < 0)
        return error_set(error, -ENOENT,
                         "cannot send mail: there is no sendmail; install a mail transport agent, "
                         "or use --exec");
    if (!invocation->program)
        return 0;
    const int code = courier_find(&settings->program, invocation->program, "", error);
    if (code < 0 && strchr(invocation->program, ' '))
        text_append(error->text, sizeof error->text,
                    "; --exec takes no arguments, so put those in a script");
    return code;
}

static const struct overview *find_mount(const struct overview_list *mounts, const char *path)
{
    for (size_t i = 0; i < mounts->count; i++)
        if (strcmp(mounts->overviews[i].path, path) == 0)
            return &mounts->overviews[i];
    return NULL;
}

static int tend(struct monitor *monitor, struct error *error)
{
    ON_EXIT(mounts_free) struct overview_list mounts = {0};
    const int code = mounts_list(&mounts, !monitor->watches_all, error);

    if (code < 0)
        return code;
    for (size_t i = 0; i < mounts.count && monitor->watches_all; i++)
        add_watch(monitor, mounts.overviews[i].path);
    if (monitor->count == 0 && monitor->settings.testing)
        add_watch(monitor, "");
    for (size_t i = 0; i < monitor->count; i++)
        watch_tend(monitor->watches[i], find_mount(&mounts, monitor->watches[i]->path));
    return 0;
}

static void reap(struct monitor *monitor)
{
    int status = 0;

    for (pid_t child = 0; (child = waitpid(-1, &status, WNOHANG)) > 0;)
        for (size_t i = 0; i < monitor->count; i++)
            watch_reap(monitor->watches[i], child, status);
}

static bool has_tested(const struct monitor *monitor)
{
    for (size_t i = 0; i < monitor->count; i++)
        if (!watch_has_tested(monitor->watches[i]))
            return false;
    return monitor->settings.testing;
}

static int judge_test(const struct monitor *monitor, struct error *error)
{
    const struct watch_settings *settings = &monitor->settings;

    for (size_t i = 0; i < monitor->count; i++)
        if (monitor->watches[i]->mail.given_up || monitor->watches[i]->program.given_up)
            return error_set(error, -EIO, "the test has failed");
    if (!*settings->sendmail.program && !*settings->program.program)
        output_complain("nothing was sent, since neither --mail nor --exec was given");
    return 0;
}

static int run(struct monitor *monitor, const sigset_t *signals, struct error *error)
{
    const struct timespec pause = clock_timespec(PAUSE);
    int code = 0;

    await_other_threads();
    while ((code = tend(monitor, error)) == 0) {
        if (has_tested(monitor))
            return judge_test(monitor, error);
        const int number = sigtimedwait(signals, NULL, &pause);
        if (number == SIGINT || number == SIGTERM)
            return monitor->settings.testing ? error_set(error, -EINTR, "the test was stopped") : 0;
        reap(monitor);
    }
    return code;
}

int command_monitor(const struct invocation *invocation, struct error *error)
{
    struct monitor monitor = {
        .settings = {.address = invocation->mail,
                     .json = invocation_has(invocation, OPTION_JSON),
                     .testing = invocation_has(invocation, OPTION_TEST)},
        .watches_all = invocation->operand_count == 0,
    };
    sigset_t signals;

    sigemptyset(&signals);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGTERM);
    sigaddset(&signals, SIGCHLD);
    pthread_sigmask(SIG_BLOCK, &signals, NULL);
    /* A log that has gone away must not stop the mail. */
    (void)signal(SIGPIPE, SIG_IGN);

    int code = choose_couriers(&monitor.settings, invocation, error);
    for (unsigned i = 0; i < invocation->operand_count && code == 0; i++)
        code = add_operand(&monitor, invocation->operands[i], error);
    if (code == 0 && monitor.watches_all && !monitor.settings.testing)
        output_complain("watching every store that is mounted, now or later");
    if (code == 0)
        code = run(&monitor, &signals, error);
    for (size_t i = 0; i < monitor.count; i++)
        watch_free(monitor.watches[i]);
    free(monitor.watches);
    return code;
}
