#include "ctl/commands/outfile.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <unistd.h>

#include "ctl/path.h"

bool outfile_is_stdout(const char *path)
{
    return strcmp(path, "-") == 0 || strcmp(path, "/dev/stdout") == 0;
}

static int open_path(struct outfile *outfile, mode_t mode, bool force, struct error *error)
{
    const int flags = O_WRONLY | O_CLOEXEC | O_NOCTTY;
    char address[PATH_MAX];
    struct stat facts;

    if (path_as_address(outfile->path, address))
        return error_set(
            error, -EINVAL,
            "%s is the address of a node; the last operand is the file to write, on this host",
            outfile->name);
    if (stat(outfile->path, &facts) < 0) {
        outfile->descriptor = open(outfile->path, flags | O_CREAT | (force ? 0 : O_EXCL), mode);
        outfile->created = true;
    } else if (S_ISDIR(facts.st_mode)) {
        return error_set(error, -EISDIR, "%s is a directory; the last operand is the file to write",
                         outfile->name);
    } else if (!force && (S_ISREG(facts.st_mode) || S_ISBLK(facts.st_mode))) {
        return error_set(error, -EEXIST, "%s exists; give --force to overwrite it", outfile->name);
    } else {
        /* On a block device, O_EXCL fails if it is mounted. */
        outfile->descriptor =
            open(outfile->path, flags | (S_ISBLK(facts.st_mode) ? O_EXCL : O_TRUNC));
    }
    return outfile->descriptor < 0 ? error_system(error, -errno, "cannot write %s", outfile->name)
                                   : 0;
}

int outfile_open(struct outfile *outfile, const char *path, mode_t mode, bool force,
                 struct error *error)
{
    struct stat facts;

    *outfile = (struct outfile){.name = "standard output", .descriptor = STDOUT_FILENO};
    if (!outfile_is_stdout(path)) {
        outfile->path = outfile->name = path;
        int code = open_path(outfile, mode, force, error);
        if (code < 0)
            return code;
    }
    if (!force && isatty(outfile->descriptor)) {
        outfile_close(outfile);
        return error_set(error, -EINVAL, "%s is a terminal; redirect it, or give --force",
                         outfile->name);
    }
    outfile->sparse = fstat(outfile->descriptor, &facts) == 0 && S_ISREG(facts.st_mode) &&
                      !(fcntl(outfile->descriptor, F_GETFL) & O_APPEND) &&
                      lseek(outfile->descriptor, 0, SEEK_CUR) >= facts.st_size;
    return 0;
}

int outfile_write(struct outfile *outfile, const void *buffer, size_t length, struct error *error)
{
    for (size_t done = 0; done < length;) {
        ssize_t written = write(outfile->descriptor, (const char *)buffer + done, length - done);

        if (written < 0 && errno != EINTR)
            return error_system(error, -errno, "cannot write %s", outfile->name);
        done += written > 0 ? (size_t)written : 0;
    }
    return 0;
}

int outfile_skip(struct outfile *outfile, uint64_t length, struct error *error)
{
    static const char zeros[1 << 16];
    int code = 0;

    if (outfile->sparse && lseek(outfile->descriptor, (off_t)length, SEEK_CUR) < 0)
        return error_system(error, errno == EINVAL ? -EFBIG : -errno, "cannot write %s",
                            outfile->name);
    for (uint64_t done = 0; !outfile->sparse && done < length && code == 0; done += sizeof zeros)
        code = outfile_write(outfile, zeros, (size_t)MIN(length - done, sizeof zeros), error);
    return code;
}

/* Pipes and terminals have nothing to sync, and say so with EINVAL. */
static int sync_descriptor(int descriptor)
{
    return fsync(descriptor) < 0 && errno != EINVAL ? -errno : 0;
}

static int sync_name(const struct outfile *outfile)
{
    char parent[PATH_MAX];
    int code = path_resolve(outfile->path, parent);

    if (code < 0)
        return code;
    (void)path_to_parent(parent);
    int directory = open(parent, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    /* A directory that may be written but not read is synced with all of its filesystem. */
    if (directory < 0)
        return syncfs(outfile->descriptor) < 0 ? -errno : 0;
    code = sync_descriptor(directory);
    (void)close(directory);
    return code;
}

int outfile_finish(struct outfile *outfile, struct error *error)
{
    int code = 0;

    if (outfile->sparse &&
        ftruncate(outfile->descriptor, lseek(outfile->descriptor, 0, SEEK_CUR)) < 0)
        code = -errno;
    if (code == 0)
        code = sync_descriptor(outfile->descriptor);
    if (code == 0 && outfile->created)
        code = sync_name(outfile);
    return code < 0 ? error_system(error, code, "cannot write %s", outfile->name) : 0;
}

void outfile_close(struct outfile *outfile)
{
    if (outfile->path)
        (void)close(outfile->descriptor);
}
