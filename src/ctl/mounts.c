#include "ctl/mounts.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/mount.h>
#include <unistd.h>

#include "ctl/daemon.h"
#include "ctl/path.h"
#include "ctl/terminal/output.h"
#include "util/memory.h"
#include "util/text.h"
#include "util/timed_call.h"

/* A daemon answers reports without waiting for any node, so this is ample. */
#define PATIENCE (10 * SECOND)

struct overview *mounts_add(struct overview_list *list)
{
    list->overviews =
        memory_grow(list->overviews, &list->capacity, list->count + 1, sizeof *list->overviews);
    return memset(&list->overviews[list->count++], 0, sizeof *list->overviews);
}

int mounts_list(struct overview_list *list, bool with_binds, struct error *error)
{
    FILE *table = mount_table_open();
    struct mount_entry mount;

    if (!table)
        return error_system(error, -errno, "cannot read the table of mounts");
    while (mount_table_next(table, MOUNT_TYPE_EVENFS, &mount)) {
        struct overview *covered = NULL;
        bool known = false;

        for (size_t i = 0; i < list->count; i++) {
            covered =
                strcmp(list->overviews[i].path, mount.path) == 0 ? &list->overviews[i] : covered;
            known |= list->overviews[i].device == mount.device;
        }
        if (known && !with_binds)
            continue;
        struct overview *overview = covered ? covered : mounts_add(list);
        overview->device = mount.device;
        text_format(overview->path, sizeof overview->path, "%s", mount.path);
    }
    (void)fclose(table);
    return 0;
}

void mounts_free(struct overview_list *list)
{
    for (size_t i = 0; i < list->count; i++) {
        store_info_close(list->overviews[i].info);
        ranges_free(&list->overviews[i].lost);
    }
    free(list->overviews);
    *list = (struct overview_list){0};
}

int mounts_complete(struct overview *overview)
{
    overview->code = store_info_events(overview->info, &overview->events, &overview->error);
    if (overview->code == 0 && overview->info->status.health == EVENFS_HEALTH_LOST)
        overview->code =
            store_info_list(overview->info, EVENFS_RANGES_LOST, &overview->lost, &overview->error);
    if (overview->code < 0) {
        store_info_close(overview->info);
        overview->info = NULL;
    }
    return overview->code;
}

static int explain(struct overview *overview, int code)
{
    const char *path = overview->path;
    struct error *error = &overview->error;

    overview->code = code;
    switch (code) {
    case -ENOTCONN:
    case -EACCES:
        return daemon_explain(path, code, error);
    case -ETIMEDOUT:
        return error_set(error, code, "the daemon of %s does not answer", path);
    case -ENODEV:
        return error_set(error, code,
                         "cannot reach %s: another filesystem covers it, or it was just unmounted",
                         path);
    default:
        return error_system(error, code, "cannot ask the daemon of %s", path);
    }
}

static int ask_at(struct overview *overview, const char *target, struct evenfs_job *job)
{
    struct evenfs_progress progress = {.id = job ? job->id : 0};
    struct mount_entry mount;
    int code = daemon_find(target, PATH_TIMEOUT, &mount, &overview->error);

    if (code == 0 && mount.device != overview->device)
        return -ENODEV;
    if (code == 0)
        code = store_info_open_mount(&overview->info, target, &overview->error);
    if (code == 0)
        code = mounts_complete(overview);
    if (code == 0 && progress.id &&
        daemon_ask(target, EVENFS_IOC_PROGRESS, &progress.header, &overview->error) == 0)
        *job = progress.job;
    return code;
}

/*
 * A mount is busy while it is asked, and nobody expects a monitor to make `umount` fail. So whoever
 * may do so asks through a private bind mount.
 */
int mounts_ask(struct overview *overview, struct evenfs_job *job)
{
    const int bound = open_tree(AT_FDCWD, overview->path, OPEN_TREE_CLONE | OPEN_TREE_CLOEXEC);
    char target[32];

    text_format(target, sizeof target, "/proc/self/fd/%d", bound);
    const int code = ask_at(overview, bound < 0 ? overview->path : target, job);
    if (bound >= 0)
        close(bound);
    if (code < 0)
        return explain(overview, code);
    text_format(overview->info->target, PATH_MAX, "%s", overview->path);
    text_format(overview->info->mount_point, PATH_MAX, "%s", overview->path);
    return 0;
}

static int call_ask(void *overview)
{
    return mounts_ask(overview, NULL);
}

static void ask_one(void *list, unsigned index)
{
    struct overview *overview = &((struct overview_list *)list)->overviews[index];

    if (timed_call(call_ask, overview, sizeof *overview, PATIENCE) == -ETIMEDOUT)
        (void)explain(overview, -ETIMEDOUT);
}

void mounts_ask_all(struct overview_list *list)
{
    struct pool *pool = pool_new();

    if (list->count > 0)
        pool_run(pool, (unsigned)list->count, ask_one, list);
    pool_free(pool);
}

bool mounts_complain(const struct overview_list *list)
{
    bool well = true;

    for (size_t i = 0; i < list->count; i++) {
        const struct overview *overview = &list->overviews[i];

        if (overview->code < 0)
            output_complain("%s", overview->error.text);
        well &= overview->code == 0 || overview->code == -EACCES;
    }
    return well;
}
