#include "server/directories.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "node/mistake.h"
#include "util/memory.h"
#include "util/scope.h"
#include "util/text.h"
#include "util/timed_call.h"

/* Absolute, and as an address would have it, but with its links. */
static char *spell(const char *path)
{
    AUTO_FREE char *here = path[0] == '/' ? NULL : get_current_dir_name();
    char whole[2 * PATH_MAX];
    char spelled[sizeof whole] = "";
    char *rest = NULL;

    text_format(whole, sizeof whole, "%s/%s", here ? here : "", path);
    for (char *part = strtok_r(whole, "/", &rest); part; part = strtok_r(NULL, "/", &rest)) {
        if (strcmp(part, ".") != 0)
            text_append(spelled, sizeof spelled, "/%s", part);
    }
    return memory_copy_text(spelled[0] ? spelled : "/");
}

/* Makes the path canonical, in place. One that cannot be written can still be exported. */
static int inspect(void *path)
{
    char canonical[PATH_MAX];
    struct stat status;

    if (!realpath(path, canonical) || stat(canonical, &status) != 0)
        return -errno;
    text_format(path, PATH_MAX, "%s", canonical);
    if (!S_ISDIR(status.st_mode))
        return -ENOTDIR;
    return access(canonical, R_OK | X_OK) == 0 ? 0 : -errno;
}

static int explain(int code, struct error *error)
{
    switch (code) {
    case -ENOENT:
        return error_set(error, code, "it does not exist; make the directory first");
    case -ENOTDIR:
        return error_set(error, code, "it is not a directory");
    case -EACCES:
        return error_set(error, code, "this user may not read it");
    case -ETIMEDOUT:
        return error_set(error, code, "the filesystem there does not answer");
    default:
        return error_set(error, code, "%s", error_describe(code));
    }
}

static int add(struct server *server, const char *path, struct error *error)
{
    char canonical[PATH_MAX];

    text_format(canonical, sizeof canonical, "%s", path);
    const int code = strlen(path) < PATH_MAX
                         ? timed_call(inspect, canonical, PATH_MAX, NODE_TIMEOUT_DEFAULT)
                         : -ENAMETOOLONG;
    if (code < 0)
        return explain(code, error);
    for (unsigned i = 0; i < server->directory_count; i++) {
        if (strcmp(server->directories[i].canonical, canonical) == 0)
            return error_set(error, -EEXIST, "it is given twice, first as %s",
                             server->directories[i].spelled);
    }
    server->directories[server->directory_count++] =
        (struct served){.spelled = spell(path), .canonical = memory_copy_text(canonical)};
    return 0;
}

int directories_list(struct server *server, char *const *paths, unsigned count, struct error *error)
{
    server->directories = memory_new(count, sizeof *server->directories);
    for (unsigned i = 0; i < count; i++) {
        const int code = add(server, paths[i], error);

        if (code == -ENOTDIR)
            (void)mistake_explain(paths[i], MISTAKE_WANTS_NEW_NODE, error);
        if (code < 0)
            return error_wrap(error, code, "cannot serve %s", paths[i]);
    }
    return 0;
}

void directories_free(struct server *server)
{
    for (unsigned i = 0; i < server->directory_count; i++) {
        free(server->directories[i].spelled);
        free(server->directories[i].canonical);
    }
    free(server->directories);
}
