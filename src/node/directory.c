/* The table of node operations for a directory on this host. */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/fs.h>
#include <linux/magic.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "node/ops.h"
#include "util/clock.h"
#include "util/memory.h"
#include "util/scope.h"

/* How long a daemon may take to notice that it was unmounted, and then to finish. */
#define NOTICE_TIME (700 * MILLISECOND)
#define FINISH_TIME (300 * SECOND)

#define STREAM_WRITE_BYTES ((size_t)256 << 10)
#ifndef RWF_DONTCACHE
#define RWF_DONTCACHE 0x80 /* since Linux 6.14 */
#endif

struct directory {
    int fd;
    char *path;
};

struct file {
    int fd;
};

static int fd_of(const void *directory)
{
    return ((const struct directory *)directory)->fd;
}

static int file_fd(const void *file)
{
    return ((const struct file *)file)->fd;
}

static int checked(int result)
{
    return result < 0 ? -errno : 0;
}

static int resolve(void *host, const char *path, char canonical[PATH_MAX])
{
    (void)host;
    return realpath(path, canonical) ? 0 : -errno;
}

static int attach(void *host, const char *path, void **result)
{
    int fd = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);

    (void)host;
    if (fd < 0)
        return -errno;
    struct directory *directory = memory_new(1, sizeof *directory);
    *directory = (struct directory){.fd = fd, .path = memory_copy_text(path)};
    *result = directory;
    return 0;
}

static void detach(void *handle)
{
    struct directory *directory = handle;

    close(directory->fd);
    free(directory->path);
    free(directory);
}

/* Elsewhere syncfs() may stop short of the disk, as it does on FUSE. */
static bool can_sync_all(const struct statfs *filesystem)
{
    const uint32_t type = (uint32_t)filesystem->f_type;

    return type == EXT4_SUPER_MAGIC || type == XFS_SUPER_MAGIC || type == BTRFS_SUPER_MAGIC ||
           type == TMPFS_MAGIC;
}

static int describe(void *handle, struct node_facts *facts)
{
    const struct directory *directory = handle;
    struct stat held;
    struct stat named;
    struct statfs filesystem;

    if (fstat(directory->fd, &held) < 0 || stat(directory->path, &named) < 0 ||
        fstatfs(directory->fd, &filesystem) < 0)
        return -errno;
    if (held.st_dev != named.st_dev || held.st_ino != named.st_ino)
        return -ENOENT;
    *facts = (struct node_facts){
        .device = held.st_dev,
        .inode = held.st_ino,
        .free_bytes = (uint64_t)filesystem.f_bavail * (uint64_t)filesystem.f_frsize,
        .can_sync_all = can_sync_all(&filesystem),
    };
    return 0;
}

/*
 * flock() is the lock itself. Its holder also keeps a record lock on the directory, as a sign that
 * it means to stay, and drops that sign when it starts to finish.
 */
static void show_staying(int fd, bool staying)
{
    struct flock sign = {.l_type = staying ? F_RDLCK : F_UNLCK, .l_len = 1};

    (void)fcntl(fd, F_OFD_SETLK, &sign);
}

static bool holder_is_staying(int fd)
{
    struct flock sign = {.l_type = F_WRLCK, .l_len = 1};

    return fcntl(fd, F_OFD_GETLK, &sign) < 0 || sign.l_type != F_UNLCK;
}

static int lock(void *directory, enum node_lock kind)
{
    const struct timespec pause = clock_timespec(2 * MILLISECOND);
    const uint64_t start = clock_now();
    int fd = fd_of(directory);

    if (kind == NODE_LOCK_FINISHING) {
        show_staying(fd, false);
        return 0;
    }
    while (flock(fd, (kind == NODE_LOCK_SHARED ? LOCK_SH : LOCK_EX) | LOCK_NB) < 0) {
        if (errno != EWOULDBLOCK)
            return -errno;
        if (clock_now() - start > (holder_is_staying(fd) ? NOTICE_TIME : FINISH_TIME))
            return -EBUSY;
        nanosleep(&pause, NULL);
    }
    show_staying(fd, true);
    return 0;
}

static int list(void *directory, const char *name, node_entry_fn *each, void *context)
{
    int fd = openat(fd_of(directory), name, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (fd < 0)
        return -errno;
    DIR *stream = fdopendir(fd);
    if (!stream) {
        close(fd);
        return -ENOMEM;
    }

    int result = 0;
    while (result == 0) {
        errno = 0;
        const struct dirent *entry = readdir(stream);
        if (!entry) {
            result = -errno;
            break;
        }
        if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0)
            result = each(context, entry->d_name);
    }
    closedir(stream);
    return result;
}

static int make_directory(void *directory, const char *name)
{
    return checked(mkdirat(fd_of(directory), name, 0700));
}

static int remove_name(void *directory, const char *name)
{
    int result = checked(unlinkat(fd_of(directory), name, 0));

    return result == -EISDIR ? checked(unlinkat(fd_of(directory), name, AT_REMOVEDIR)) : result;
}

static int rename_file(void *directory, const char *from, const char *to)
{
    int fd = fd_of(directory);
    int result = checked(renameat2(fd, from, fd, to, RENAME_NOREPLACE));

    if (result != -EINVAL)
        return result;
    /* The filesystem lacks the flag. The extent is locked, so looking first does as well. */
    return faccessat(fd, to, F_OK, 0) == 0 ? -EEXIST : checked(renameat(fd, from, fd, to));
}

static int sync_names(void *directory, const char *name)
{
    int fd = openat(fd_of(directory), name, O_RDONLY | O_DIRECTORY | O_CLOEXEC);

    if (fd < 0)
        return -errno;
    int result = checked(fsync(fd));
    close(fd);
    return result;
}

/* The fsync() fails on a filesystem that was shut down, where syncfs() may not. */
static int sync_all(void *directory)
{
    return syncfs(fd_of(directory)) < 0 ? -errno : checked(fsync(fd_of(directory)));
}

/* On btrfs, an overwrite needs free space unless the file is marked while it is empty. */
static void ask_for_overwrites_in_place(int fd)
{
    int flags = 0;

    if (ioctl(fd, FS_IOC_GETFLAGS, &flags) == 0) {
        flags |= FS_NOCOW_FL;
        (void)ioctl(fd, FS_IOC_SETFLAGS, &flags);
    }
}

static int open_file(void *directory, const char *name, enum node_open mode, void **result)
{
    /* O_NONBLOCK keeps a FIFO in a file's place from hanging us. */
    int flags = O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK | (mode == NODE_OPEN_READ ? O_RDONLY : O_RDWR);
    mode_t permissions = mode == NODE_OPEN_CREATE_RECORD ? 0644 : 0600;

    if (mode == NODE_OPEN_CREATE || mode == NODE_OPEN_CREATE_RECORD)
        flags |= O_CREAT | O_TRUNC;
    int fd = openat(fd_of(directory), name, flags | O_NOATIME, permissions);
    if (fd < 0 && errno == EPERM)
        fd = openat(fd_of(directory), name, flags, permissions);
    if (fd < 0)
        return -errno;
    if (mode == NODE_OPEN_CREATE_RECORD)
        ask_for_overwrites_in_place(fd);

    struct file *file = memory_new(1, sizeof *file);
    file->fd = fd;
    *result = file;
    return 0;
}

static void close_file(void *file)
{
    close(file_fd(file));
    free(file);
}

static bool has_name(void *file)
{
    struct statx status;

    /* Asking for no times keeps the next write from having to record a finer one. */
    return statx(file_fd(file), "", AT_EMPTY_PATH, STATX_NLINK, &status) == 0 &&
           status.stx_nlink > 0;
}

static uint64_t skip_hole(void *file, uint64_t offset)
{
    off_t data = lseek(file_fd(file), (off_t)offset, SEEK_DATA);

    return data < 0 ? offset : (uint64_t)data;
}

static ssize_t read_file(void *file, void *buffer, size_t length, uint64_t offset)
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

static int write_file(void *file, const void *buffer, size_t length, uint64_t offset)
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

    while (result == 0 && (offset = skip_hole(file, offset)) < end) {
        size_t length = (size_t)MIN(sizeof zeros, end - offset);
        result = write_file(file, zeros, length, offset);
        offset += length;
    }
    return result;
}

static int punch(void *file, uint64_t offset, uint64_t length)
{
    int result = checked(fallocate(file_fd(file), FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE,
                                   (off_t)offset, (off_t)length));

    /* On a full disk, splitting a run of blocks can itself need space. */
    if (result == -EOPNOTSUPP || result == -ENOSPC)
        return write_zeros(file, offset, offset + length);
    return result;
}

static int reserve(void *file, uint64_t length)
{
    int result = checked(fallocate(file_fd(file), FALLOC_FL_KEEP_SIZE, 0, (off_t)length));

    return result == -EOPNOTSUPP ? 0 : result;
}

static int resize(void *file, uint64_t length)
{
    return checked(ftruncate(file_fd(file), (off_t)length));
}

static int sync_file(void *file)
{
    return checked(fdatasync(file_fd(file)));
}

static int reload(void *file)
{
    const unsigned whole =
        SYNC_FILE_RANGE_WAIT_BEFORE | SYNC_FILE_RANGE_WRITE | SYNC_FILE_RANGE_WAIT_AFTER;
    int result = checked(sync_file_range(file_fd(file), 0, 0, whole));

    (void)posix_fadvise(file_fd(file), 0, 0, POSIX_FADV_DONTNEED);
    return result;
}

static void hint(void *file, enum node_hint kind, uint64_t offset, uint64_t length)
{
    int fd = file_fd(file);

    if (kind == NODE_HINT_WRITE_BACK)
        (void)sync_file_range(fd, (off_t)offset, (off_t)length, SYNC_FILE_RANGE_WRITE);
    else
        (void)posix_fadvise(fd, (off_t)offset, (off_t)length,
                            kind == NODE_HINT_FORGET ? POSIX_FADV_DONTNEED : POSIX_FADV_WILLNEED);
}

const struct node_ops node_directory_ops = {
    .resolve = resolve,
    .attach = attach,
    .detach = detach,
    .describe = describe,
    .lock = lock,
    .list = list,
    .make_directory = make_directory,
    .remove = remove_name,
    .rename = rename_file,
    .sync_names = sync_names,
    .sync_all = sync_all,
    .open = open_file,
    .close = close_file,
    .has_name = has_name,
    .skip_hole = skip_hole,
    .read = read_file,
    .write = write_file,
    .punch = punch,
    .reserve = reserve,
    .resize = resize,
    .sync = sync_file,
    .reload = reload,
    .hint = hint,
};
