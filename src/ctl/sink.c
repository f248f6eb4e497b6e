#include "ctl/sink.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <unistd.h>

#include "ctl/path.h"

bool sink_is_stdout(const char *path)
{
    return strcmp(path, "-") == 0 || strcmp(path, "/dev/stdout") == 0;
}

static int open_path(struct sink *sink, mode_t mode, bool force, struct error *error)
{
    const int flags = O_WRONLY | O_CLOEXEC | O_NOCTTY;
    struct stat facts;

    if (stat(sink->path, &facts) < 0) {
        sink->descriptor = open(sink->path, flags | O_CREAT | (force ? 0 : O_EXCL), mode);
        sink->created = true;
    } else if (S_ISDIR(facts.st_mode)) {
        return error_set(error, -EISDIR, "%s is a directory; the last operand is the file to write",
                         sink->name);
    } else if (!force && (S_ISREG(facts.st_mode) || S_ISBLK(facts.st_mode))) {
        return error_set(error, -EEXIST, "%s exists; give --force to overwrite it", sink->name);
    } else {
        /* On a block device, O_EXCL fails if it is mounted. */
        sink->descriptor = open(sink->path, flags | (S_ISBLK(facts.st_mode) ? O_EXCL : O_TRUNC));
    }
    return sink->descriptor < 0 ? error_system(error, -errno, "cannot write %s", sink->name) : 0;
}

int sink_open(struct sink *sink, const char *path, mode_t mode, bool force, struct error *error)
{
    struct stat facts;

    *sink = (struct sink){.name = "standard output", .descriptor = STDOUT_FILENO};
    if (!sink_is_stdout(path)) {
        sink->path = sink->name = path;
        int code = open_path(sink, mode, force, error);
        if (code < 0)
            return code;
    }
    if (!force && isatty(sink->descriptor)) {
        sink_close(sink);
        return error_set(error, -EINVAL, "%s is a terminal; redirect it, or give --force",
                         sink->name);
    }
    sink->sparse = fstat(sink->descriptor, &facts) == 0 && S_ISREG(facts.st_mode) &&
                   !(fcntl(sink->descriptor, F_GETFL) & O_APPEND) &&
                   lseek(sink->descriptor, 0, SEEK_CUR) >= facts.st_size;
    return 0;
}

int sink_write(struct sink *sink, const void *buffer, size_t length, struct error *error)
{
    for (size_t done = 0; done < length;) {
        ssize_t written = write(sink->descriptor, (const char *)buffer + done, length - done);

        if (written < 0 && errno != EINTR)
            return error_system(error, -errno, "cannot write %s", sink->name);
        done += written > 0 ? (size_t)written : 0;
    }
    return 0;
}

int sink_skip(struct sink *sink, uint64_t length, struct error *error)
{
    static const char zeros[1 << 16];
    int code = 0;

    if (sink->sparse && lseek(sink->descriptor, (off_t)length, SEEK_CUR) < 0)
        return error_system(error, errno == EINVAL ? -EFBIG : -errno, "cannot write %s",
                            sink->name);
    for (uint64_t done = 0; !sink->sparse && done < length && code == 0; done += sizeof zeros)
        code = sink_write(sink, zeros, (size_t)MIN(length - done, sizeof zeros), error);
    return code;
}

/* Pipes and terminals have nothing to sync, and say so with EINVAL. */
static int sync_descriptor(int descriptor)
{
    return fsync(descriptor) < 0 && errno != EINVAL ? -errno : 0;
}

static int sync_name(const struct sink *sink)
{
    char parent[PATH_MAX];
    int code = path_resolve(sink->path, parent);

    if (code < 0)
        return code;
    (void)path_to_parent(parent);
    int directory = open(parent, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    /* A directory that may be written but not read is synced with all of its filesystem. */
    if (directory < 0)
        return syncfs(sink->descriptor) < 0 ? -errno : 0;
    code = sync_descriptor(directory);
    (void)close(directory);
    return code;
}

int sink_finish(struct sink *sink, struct error *error)
{
    int code = 0;

    if (sink->sparse && ftruncate(sink->descriptor, lseek(sink->descriptor, 0, SEEK_CUR)) < 0)
        code = -errno;
    if (code == 0)
        code = sync_descriptor(sink->descriptor);
    if (code == 0 && sink->created)
        code = sync_name(sink);
    return code < 0 ? error_system(error, code, "cannot write %s", sink->name) : 0;
}

void sink_close(struct sink *sink)
{
    if (sink->path)
        (void)close(sink->descriptor);
}
