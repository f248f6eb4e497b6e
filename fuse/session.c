#include "session.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

#include "callbacks.h"
#include "format/address.h"
#include "mount_point.h"
#include "util/text.h"
#include "util/timed_call.h"

/*
 * A worker serves one request at a time, and holds up to two buffers of REQUEST_MAX bytes. Beyond
 * those that the queues may take, a few are left for requests that wait for no node.
 */
#define WORKERS_MAX (FILESYSTEM_READERS + FILESYSTEM_WRITERS + FILESYSTEM_COMMANDS + 4)

/* The store is open by now, so a disk that takes longer is not just spinning up. */
#define RESOLVE_TIME SECOND

/* Makes the path canonical, in place. */
static int resolve(void *path)
{
    char canonical[PATH_MAX];

    if (!realpath(path, canonical))
        return -errno;
    text_format(path, PATH_MAX, "%s", canonical);
    return 0;
}

/*
 * The mount's source is the first directory, spelled as mount(8) spells it, so that `mount -a`
 * recognises its own work. That directory may be gone or hang, if other nodes were named too.
 * mount(8) leaves an address as it was written.
 */
static void name_source(char source[PATH_MAX], const char *node)
{
    char here[PATH_MAX];

    text_format(source, PATH_MAX, "%s", node ? node : "none");
    if (node && timed_call(resolve, source, PATH_MAX, RESOLVE_TIME) < 0 && node[0] != '/' &&
        !address_is_remote(node) && getcwd(here, sizeof here))
        text_format(source, PATH_MAX, "%s/%s", here, node);
}

static struct fuse_session *create(struct filesystem *filesystem, const struct options *options,
                                   const char *source)
{
    struct fuse_args arguments = FUSE_ARGS_INIT(0, NULL);
    struct fuse_session *session = NULL;
    char flags[OPTIONS_FLAGS_MAX];
    char name[sizeof "fsname=" + PATH_MAX];
    char *list = NULL;

    options_format_flags(options, flags);
    text_format(name, sizeof name, "fsname=%s", source);
    if (fuse_opt_add_opt(&list, "-osubtype=evenfs,default_permissions") == 0 &&
        fuse_opt_add_opt(&list, flags) == 0 && fuse_opt_add_opt_escaped(&list, name) == 0 &&
        fuse_opt_add_arg(&arguments, "evenfs") == 0 && fuse_opt_add_arg(&arguments, list) == 0)
        session = fuse_session_new(&arguments, &filesystem_operations, sizeof filesystem_operations,
                                   filesystem);
    fuse_opt_free_args(&arguments);
    free(list);
    return session;
}

/* The first request is always INIT. Answering it here tells us when the mount has come alive. */
static bool answer_init(struct fuse_session *session)
{
    struct fuse_buf request = {0};
    bool received = fuse_session_receive_buf(session, &request) > 0;

    if (received)
        fuse_session_process_buf(session, &request);
    free(request.mem);
    return received && !fuse_session_exited(session);
}

/* libfuse and fusermount3 print their reasons, but return none. */
static const char *mounting_advice(void)
{
    if (access("/dev/fuse", F_OK) != 0)
        return "there is no /dev/fuse; run 'modprobe fuse', or give the container that device";
    if (access("/dev/fuse", R_OK | W_OK) != 0)
        return "this user may not open /dev/fuse; mount as root, or have its mode set to 0666";
    return "FUSE refused, for the reason above";
}

int session_open(struct fuse_session **result, struct filesystem *filesystem,
                 const struct options *options, const char *mount_point, struct error *error)
{
    char source[PATH_MAX];

    name_source(source, options->source);
    struct fuse_session *session = create(filesystem, options, source);
    if (!session)
        return error_system(error, -ENOMEM, "cannot mount on %s", mount_point);
    mount_point_record(mount_point, source);
    if (fuse_session_mount(session, mount_point) != 0) {
        fuse_session_destroy(session);
        return error_set(error, -EIO, "cannot mount on %s: %s", mount_point, mounting_advice());
    }
    if (!answer_init(session)) {
        session_close(session);
        return error_set(error, -EPROTO, "cannot mount on %s: the kernel ended the connection",
                         mount_point);
    }
    mount_point_raise_read_ahead(mount_point);
    *result = session;
    return 0;
}

/*
 * Tends the kernel's cache until the session ends. If a signal hands the store over to other hosts
 * while the file is open, the whole cache goes.
 */
static void watch(struct filesystem *filesystem, int stop)
{
    struct cache *cache = &filesystem->cache;
    struct pollfd events[] = {{.fd = filesystem->workers.ended, .events = POLLIN},
                              {.fd = stop, .events = POLLIN},
                              {.fd = cache->wanted, .events = POLLIN}};

    while (poll(events, 3, cache_pause(cache)) <= 0 || !(events[0].revents || events[1].revents))
        cache_tend(cache);
    if (events[1].revents && store_is_leased(filesystem->store)) {
        filesystem->stopping = true;
        cache_suspect(cache, 0, CACHE_END);
        cache_tend(cache);
    }
}

static int run_workers(struct fuse_session *session, struct filesystem *filesystem, int stop)
{
    const int code = workers_start(&filesystem->workers, session, WORKERS_MAX);

    if (code < 0)
        return code;
    watch(filesystem, stop);
    return workers_stop(&filesystem->workers);
}

int session_serve(struct fuse_session *session, struct filesystem *filesystem, int stop,
                  struct error *error)
{
    int code = cache_open(&filesystem->cache, session, filesystem->store);

    if (code == 0) {
        code = run_workers(session, filesystem, stop);
        cache_close(&filesystem->cache);
    }
    return code < 0 ? error_system(error, code, "cannot serve the kernel's requests") : 0;
}

void session_close(struct fuse_session *session)
{
    fuse_session_unmount(session);
    fuse_session_destroy(session);
}
