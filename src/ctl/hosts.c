#include "ctl/hosts.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "ctl/path.h"
#include "format/address.h"
#include "format/manifest.h"
#include "util/memory.h"
#include "util/scope.h"
#include "util/text.h"
#include "util/timed_call.h"

/* Returns -EREMOTE if it names a node on another host. */
static int read_manifest(void *path)
{
    AUTO_FREE struct manifest *manifest = memory_new(1, sizeof *manifest);
    AUTO_FREE char *text = memory_new(1, MANIFEST_SIZE_MAX);
    const int fd = open(path, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    struct error ignored;
    int code = 0;

    if (fd < 0)
        return -errno;
    const ssize_t length = read(fd, text, MANIFEST_SIZE_MAX);
    close(fd);
    if (length < 0 || manifest_decode(manifest, text, (size_t)length, &ignored) < 0)
        code = -EBADMSG;
    for (unsigned member = 0; code == 0 && member < MEMBER_LIMIT; member++) {
        const char *named = manifest->roster.members[member].path;

        code = named && address_is_remote(named) ? -EREMOTE : 0;
    }
    roster_clear(&manifest->roster);
    return code;
}

bool hosts_are_involved(const char *const *paths, unsigned count)
{
    char path[PATH_MAX];
    int code = -ENOENT;

    for (unsigned i = 0; i < count; i++) {
        if (path_as_address(paths[i], path))
            return true;
    }
    /* One manifest names them all. */
    for (unsigned i = 0; i < count && code != 0 && code != -EREMOTE; i++) {
        text_format(path, sizeof path, "%s/" NODE_MANIFEST, paths[i]);
        code = timed_call(read_manifest, path, sizeof path, PATH_GLANCE);
    }
    return code == -EREMOTE;
}

static bool has_writer(const struct node_host *host, const char *path, char *words, size_t size)
{
    struct node *node = node_new(host, path);
    AUTO_REQUEST struct request *request = request_new(REQUEST_LOCK, 0);
    const struct answer *answer = NULL;

    request->lock = NODE_LOCK_ASKING;
    if (node_call(node, request_new(REQUEST_ATTACH, 0)) == 0)
        answer = node_wait(node_send(node, request));
    const bool held =
        answer && answer->cause &&
        (answer->code == -EBUSY || answer->code == -EAGAIN || answer->code == -EALREADY);
    if (held)
        text_format(words, size, "%s", answer->cause);
    node_free(node);
    return held;
}

bool hosts_find_writer(const struct node_host *host, const char *const *paths, unsigned count,
                       char *words, size_t size)
{
    struct node_host threaded = *host;
    bool found = false;

    threaded.pool = pool_new();
    for (unsigned i = 0; i < count && !found; i++)
        found = has_writer(&threaded, paths[i], words, size);
    pool_free(threaded.pool);
    return found;
}
