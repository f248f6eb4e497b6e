#include "node/posix/backing.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/fs.h>
#include <linux/magic.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "util/memory.h"
#include "util/text.h"

#define STREAM_WRITE_BYTES ((size_t)256 << 10)
#ifndef RWF_DONTCACHE
#define RWF_DONTCACHE 0x80 /* since Linux 6.14 */
#endif

struct file {
    int fd;
};

static int file_fd(const void *file)
{
    return ((const struct file *)file)->fd;
}

static int checked(int result)
{
    return result < 0 ? -errno : 0;
}

static bool lies_on(int fd, uint32_t magic)
{
    struct statfs filesystem;

    return fstatfs(fd, &filesystem) == 0 && (uint32_t)filesystem.f_type == magic;
}

int backing_open_regular(int parent, const char *name, int flags, mode_t permissions)
{
    struct statx status;

    /* O_NONBLOCK keeps a FIFO in a file's place from hanging us. */
    flags |= O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY;
    int fd = openat(parent, name, flags | O_NOATIME, permissions);
    if (fd < 0 && errno == EPERM)
        fd = openat(parent, name, flags, permissions);
    if (fd < 0)
        return errno == EISDIR || errno == ENXIO ? -ELOOP : -errno;

    int code = checked(statx(fd, "", AT_EMPTY_PATH, STATX_TYPE, &status));
    if (code == 0 && S_ISREG(status.stx_mode))
        return fd;
    close(fd);
    return code < 0 ? code : -ELOOP;
}

/* On btrfs, an overwrite needs free space unless the file is marked while it is empty. */
static void ask_for_overwrites_in_place(int fd)
{
    int flags = 0;

    if (!lies_on(fd, BTRFS_SUPER_MAGIC) || ioctl(fd, FS_IOC_GETFLAGS, &flags) < 0)
        return;
    /* Compression that was inherited rules the mark out, and must go in a call of its own. */
    if (flags & (FS_COMPR_FL | FS_NOCOMP_FL)) {
        flags &= ~(FS_COMPR_FL | FS_NOCOMP_FL);
        (void)ioctl(fd, FS_IOC_SETFLAGS, &flags);
    }
    flags |= FS_NOCOW_FL;
    (void)ioctl(fd, FS_IOC_SETFLAGS, &flags);
}

int backing_open(int parent, const char *name, enum node_open mode, void **result)
{
    bool create = mode == NODE_OPEN_CREATE || mode == NODE_OPEN_CREATE_RECORD;
    int flags = (mode == NODE_OPEN_READ ? O_RDONLY : O_RDWR) | (create ? O_CREAT | O_TRUNC : 0);
    int fd =
        backing_open_regular(parent, name, flags, mode == NODE_OPEN_CREATE_RECORD ? 0644 : 0600);

    if (fd < 0)
        return fd;
    if (create)
        ask_for_overwrites_in_place(fd);

    struct file *file = memory_new(1, sizeof *file);
    file->fd = fd;
    *result = file;
    return 0;
}

void backing_close(void *file)
{
    close(file_fd(file));
    free(file);
}

bool backing_has_name(void *file)
{
    struct statx status;

    /* Asking for no times keeps the next write from having to record a finer one. */
    return statx(file_fd(file), "", AT_EMPTY_PATH, STATX_NLINK, &status) == 0 &&
           status.stx_nlink > 0;
}

uint64_t backing_skip_hole(void *file, uint64_t offset)
{
    off_t data = lseek(file_fd(file), (off_t)offset, SEEK_DATA);

    return data < 0 ? offset : (uint64_t)data;
}

ssize_t backing_read(void *file, void *buffer, size_t length, uint64_t offset)
{
    size_t done = 0;

    while (done < length) {
        ssize_t count =
            pread(file_fd(file), (char *)buffer + done, length - done, (off_t)(offset + done));
        if (count == 0)
            break;
        if (count < 0 && errno != EINTR)
            return -errno;
        done += (size_t)MAX(count, 0);
    }
    return (ssize_t)done;
}

/* O_DIRECT would affect every user of the descriptor, so this opens the file again. */
ssize_t backing_read_uncached(void *file, void *buffer, size_t length, uint64_t offset)
{
    char path[32];

    text_format(path, sizeof path, "/proc/self/fd/%d", file_fd(file));
    const int fd = open(path, O_RDONLY | O_DIRECT | O_NOATIME | O_CLOEXEC);
    if (fd < 0)
        return backing_read(file, buffer, length, offset);

    const ssize_t count = backing_read(&(struct file){fd}, buffer, length, offset);
    close(fd);
    return count == -EINVAL ? backing_read(file, buffer, length, offset) : count;
}

/* A stream that went through the page cache would claim r fresh pages for each that it wrote. */
static ssize_t write_some(int fd, const struct iovec *bytes, off_t offset)
{
    if (bytes->iov_len >= STREAM_WRITE_BYTES) {
        ssize_t count = pwritev2(fd, bytes, 1, offset, RWF_DONTCACHE);
        if (count >= 0 || (errno != EOPNOTSUPP && errno != ENOSYS && errno != EINVAL))
            return count;
    }
    return pwrite(fd, bytes->iov_base, bytes->iov_len, offset);
}

int backing_write(void *file, const void *buffer, size_t length, uint64_t offset)
{
    for (size_t done = 0; done < length;) {
        struct iovec rest = {(char *)buffer + done, length - done};
        ssize_t count = write_some(file_fd(file), &rest, (off_t)(offset + done));
        if (count == 0)
            return -EIO;
        if (count < 0 && errno != EINTR)
            return -errno;
        done += (size_t)MAX(count, 0);
    }
    return 0;
}

static int write_zeros(void *file, uint64_t offset, uint64_t end)
{
    static const char zeros[4096];
    int result = 0;

    while (result == 0 && (offset = backing_skip_hole(file, offset)) < end) {
        size_t length = (size_t)MIN(sizeof zeros, end - offset);
        result = backing_write(file, zeros, length, offset);
        offset += length;
    }
    return result;
}

int backing_punch(void *file, uint64_t offset, uint64_t length)
{
    int result = checked(fallocate(file_fd(file), FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE,
                                   (off_t)offset, (off_t)length));

    /* On a full disk, splitting a run of blocks can itself need space. */
    if (result == -EOPNOTSUPP || result == -ENOSPC)
        return write_zeros(file, offset, offset + length);
    return result;
}

int backing_reserve(void *file, uint64_t length)
{
    int result = checked(fallocate(file_fd(file), FALLOC_FL_KEEP_SIZE, 0, (off_t)length));

    return result == -EOPNOTSUPP ? 0 : result;
}

int backing_resize(void *file, uint64_t length)
{
    return checked(ftruncate(file_fd(file), (off_t)length));
}

int backing_sync(void *file)
{
    return checked(fdatasync(file_fd(file)));
}

int backing_write_out(void *file)
{
    const unsigned whole =
        SYNC_FILE_RANGE_WAIT_BEFORE | SYNC_FILE_RANGE_WRITE | SYNC_FILE_RANGE_WAIT_AFTER;

    return checked(sync_file_range(file_fd(file), 0, 0, whole));
}

void backing_hint(void *file, enum node_hint kind, uint64_t offset, uint64_t length)
{
    int fd = file_fd(file);

    switch (kind) {
    case NODE_HINT_WRITE_BACK:
        (void)sync_file_range(fd, (off_t)offset, (off_t)length, SYNC_FILE_RANGE_WRITE);
        break;
    case NODE_HINT_FORGET:
        (void)posix_fadvise(fd, (off_t)offset, (off_t)length, POSIX_FADV_DONTNEED);
        break;
    case NODE_HINT_WILL_SPAN:
        /* XFS preallocates at each write past a file's end, so give it its full length now. */
        if (lies_on(fd, XFS_SUPER_MAGIC))
            (void)backing_resize(file, offset + length);
        break;
    }
}
