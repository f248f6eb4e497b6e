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

struct survey *mounts_add(struct survey_list *list)
{
    list->surveys =
        memory_grow(list->surveys, &list->capacity, list->count + 1, sizeof *list->surveys);
    return memset(&list->surveys[list->count++], 0, sizeof *list->surveys);
}

int mounts_list(struct survey_list *list, bool with_binds, struct error *error)
{
    FILE *table = mount_table_open();
    struct mount_entry mount;

    if (!table)
        return error_system(error, -errno, "cannot read the table of mounts");
    while (mount_table_next(table, MOUNT_TYPE_EVENFS, &mount)) {
        struct survey *covered = NULL;
        bool known = false;

        for (size_t i = 0; i < list->count; i++) {
            covered = strcmp(list->surveys[i].path, mount.path) == 0 ? &list->surveys[i] : covered;
            known |= list->surveys[i].device == mount.device;
        }
        if (known && !with_binds)
            continue;
        struct survey *survey = covered ? covered : mounts_add(list);
        survey->device = mount.device;
        text_format(survey->path, sizeof survey->path, "%s", mount.path);
    }
    (void)fclose(table);
    return 0;
}

void mounts_free(struct survey_list *list)
{
    for (size_t i = 0; i < list->count; i++) {
        store_info_close(list->surveys[i].info);
        ranges_free(&list->surveys[i].lost);
    }
    free(list->surveys);
    *list = (struct survey_list){0};
}

int mounts_complete(struct survey *survey)
{
    survey->code = store_info_events(survey->info, &survey->events, &survey->error);
    if (survey->code == 0 && survey->info->status.health == EVENFS_HEALTH_LOST)
        survey->code =
            store_info_list(survey->info, EVENFS_RANGES_LOST, &survey->lost, &survey->error);
    if (survey->code < 0) {
        store_info_close(survey->info);
        survey->info = NULL;
    }
    return survey->code;
}

static int explain(struct survey *survey, int code)
{
    const char *path = survey->path;
    struct error *error = &survey->error;

    survey->code = code;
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

static int ask_at(struct survey *survey, const char *target, struct evenfs_job *job)
{
    struct evenfs_progress progress = {.id = job ? job->id : 0};
    struct mount_entry mount;
    int code = daemon_find(target, PATH_TIMEOUT, &mount, &survey->error);

    if (code == 0 && mount.device != survey->device)
        return -ENODEV;
    if (code == 0)
        code = store_info_open_mount(&survey->info, target, &survey->error);
    if (code == 0)
        code = mounts_complete(survey);
    if (code == 0 && progress.id &&
        daemon_ask(target, EVENFS_IOC_PROGRESS, &progress.header, &survey->error) == 0)
        *job = progress.job;
    return code;
}

/*
 * A mount is busy while it is asked, and nobody expects a monitor to make `umount` fail. So whoever
 * may do so asks through a private bind mount.
 */
int mounts_ask(struct survey *survey, struct evenfs_job *job)
{
    const int bound = open_tree(AT_FDCWD, survey->path, OPEN_TREE_CLONE | OPEN_TREE_CLOEXEC);
    char target[32];

    text_format(target, sizeof target, "/proc/self/fd/%d", bound);
    const int code = ask_at(survey, bound < 0 ? survey->path : target, job);
    if (bound >= 0)
        close(bound);
    if (code < 0)
        return explain(survey, code);
    text_format(survey->info->target, PATH_MAX, "%s", survey->path);
    text_format(survey->info->mount_point, PATH_MAX, "%s", survey->path);
    return 0;
}

static int call_ask(void *survey)
{
    return mounts_ask(survey, NULL);
}

static void ask_one(void *list, unsigned index)
{
    struct survey *survey = &((struct survey_list *)list)->surveys[index];

    if (timed_call(call_ask, survey, sizeof *survey, PATIENCE) == -ETIMEDOUT)
        (void)explain(survey, -ETIMEDOUT);
}

void mounts_ask_all(struct survey_list *list)
{
    struct pool *pool = pool_new();

    if (list->count > 0)
        pool_run(pool, (unsigned)list->count, ask_one, list);
    pool_free(pool);
}

bool mounts_complain(const struct survey_list *list)
{
    bool well = true;

    for (size_t i = 0; i < list->count; i++) {
        const struct survey *survey = &list->surveys[i];

        if (survey->code < 0)
            output_complain("%s", survey->error.text);
        well &= survey->code == 0 || survey->code == -EACCES;
    }
    return well;
}
