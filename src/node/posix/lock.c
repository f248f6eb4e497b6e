#include "node/posix/lock.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "node/posix/backing.h"
#include "util/clock.h"
#include "util/text.h"

/* How long a daemon may take to notice that it was unmounted. */
#define NOTICE_TIME (700 * MILLISECOND)

/* A holder also keeps a record lock, as a sign that it means to stay, until it starts to finish. */
static void show_staying(int fd, bool staying)
{
    struct flock sign = {.l_type = staying ? F_RDLCK : F_UNLCK, .l_len = 1};

    if (fd >= 0)
        (void)fcntl(fd, F_OFD_SETLK, &sign);
}

static bool holder_is_staying(int fd)
{
    struct flock sign = {.l_type = F_WRLCK, .l_len = 1};

    return fcntl(fd, F_OFD_GETLK, &sign) < 0 || sign.l_type != F_UNLCK;
}

static int take_now(int fd, int operation)
{
    if (flock(fd, operation | LOCK_NB) < 0)
        return errno == EWOULDBLOCK ? -EBUSY : -errno;
    show_staying(fd, true);
    return 0;
}

static int take(int fd, int operation)
{
    const struct timespec pause = clock_timespec(2 * MILLISECOND);
    const uint64_t start = clock_now();
    int code = 0;

    while ((code = take_now(fd, operation)) == -EBUSY) {
        if (!holder_is_staying(fd))
            return -EAGAIN;
        if (clock_now() - start >= NOTICE_TIME)
            break;
        nanosleep(&pause, NULL);
    }
    return code;
}

static bool lacks(const struct lock *lock, const char *name)
{
    struct stat status;

    return fstatat(lock->directory, name, &status, AT_SYMLINK_NOFOLLOW) < 0 && errno == ENOENT;
}

static bool is_on_a_node(const struct lock *lock)
{
    return !lacks(lock, NODE_STATE) || !lacks(lock, NODE_MANIFEST);
}

/* A file that is damaged, or cannot be made, is as good as none. */
static int open_file(struct lock *lock, int flags)
{
    int fd = backing_open_regular(lock->directory, NODE_LOCK, flags, 0600);

    lock->writable = fd >= 0 && flags != O_RDONLY;
    if (fd < 0 && flags != O_RDONLY)
        fd = backing_open_regular(lock->directory, NODE_LOCK, O_RDONLY, 0);
    lock->file = fd < 0 ? -1 : fd;
    return fd == -EACCES || error_is_passing(fd) ? fd : 0;
}

static int take_file(const struct lock *lock, int operation)
{
    struct stat status;
    int code = take(lock->file, operation);

    /* NFS grants an exclusive lock only to a writer, which this cannot be. */
    if (code == -EBADF && !lock->writable)
        code = take(lock->file, LOCK_SH);
    /* The last holder may have wiped the node. */
    return code == 0 && fstat(lock->file, &status) == 0 && status.st_nlink == 0 ? -EBUSY : code;
}

/*
 * Whether the directory is locked by root, its owner or this user. Anyone who can list it can lock
 * it, and such a lock is ignored.
 */
static bool may_be_locked_by_a_daemon(const struct lock *lock)
{
    FILE *locks = fopen("/proc/locks", "re");
    struct stat directory;
    char line[256];
    char inode[32];
    bool found = false;

    if (fstat(lock->directory, &directory) < 0)
        directory = (struct stat){0};
    text_format(inode, sizeof inode, ":%ju ", (uintmax_t)directory.st_ino);
    while (locks && !found && fgets(line, sizeof line, locks)) {
        const char *kind = strstr(line, "WRITE ");
        char process[32];
        struct stat holder;

        if (!kind || !strstr(line, "FLOCK") || !strstr(line, inode))
            continue;
        text_format(process, sizeof process, "/proc/%ld",
                    strtol(kind + strlen("WRITE "), NULL, 10));
        found =
            stat(process, &holder) == 0 &&
            (holder.st_uid == 0 || holder.st_uid == directory.st_uid || holder.st_uid == geteuid());
    }
    if (locks)
        (void)fclose(locks);
    return found;
}

static int take_both(struct lock *lock, int operation, unsigned format)
{
    const bool node = is_on_a_node(lock);
    const int flags = operation == LOCK_SH ? O_RDONLY : O_RDWR | (node ? 0 : O_CREAT);
    int code = open_file(lock, flags);

    /* Someone who may not lock the node may still learn that it is in use. */
    if (code == -EACCES && take_now(lock->directory, LOCK_SH) == -EBUSY)
        return -EBUSY;
    if (code == 0 && (format == 1 || lock->file < 0 || (!node && may_be_locked_by_a_daemon(lock))))
        code = take(lock->directory, operation);
    /* Whoever was waited for may have made one. */
    if (code == 0 && lock->file < 0)
        code = open_file(lock, flags);
    if (code == 0 && lock->file >= 0)
        code = take_file(lock, operation);
    if (code == 0)
        (void)take_now(lock->directory, operation);
    return code;
}

int lock_take(struct lock *lock, enum node_lock kind, unsigned format)
{
    if (kind == NODE_LOCK_FINISHING) {
        show_staying(lock->directory, false);
        show_staying(lock->file, false);
        return 0;
    }
    lock_release(lock);
    int code = take_both(lock, kind == NODE_LOCK_SHARED ? LOCK_SH : LOCK_EX, format);

    lock->held = code == 0;
    if (code < 0)
        lock_release(lock);
    return code;
}

/* A store that root has mounted once must still open for its owner. */
static bool give_to_owner(const struct lock *lock, int fd)
{
    struct stat state;

    return fstatat(lock->directory, NODE_STATE, &state, AT_SYMLINK_NOFOLLOW) == 0 &&
           fchown(fd, state.st_uid, state.st_gid) == 0;
}

int lock_make_file(struct lock *lock)
{
    if (!lock->held || lock->file >= 0)
        return 0;
    int fd = backing_open_regular(lock->directory, NODE_LOCK, O_RDWR | O_CREAT | O_EXCL, 0600);
    /* The directory's lock goes on serving. */
    if (fd < 0)
        return 0;
    if (take_now(fd, LOCK_EX) == -EBUSY) {
        close(fd);
        return -EBUSY;
    }
    (void)give_to_owner(lock, fd);
    lock->writable = true;
    lock->file = fd;
    return 0;
}

/* The directory's lock goes first, so that whoever gets the file's finds both free. */
void lock_release(struct lock *lock)
{
    struct stat status;

    if (lock->held && lock->writable && !is_on_a_node(lock) && fstat(lock->file, &status) == 0 &&
        status.st_nlink > 0)
        (void)unlinkat(lock->directory, NODE_LOCK, 0);
    show_staying(lock->directory, false);
    (void)flock(lock->directory, LOCK_UN);
    if (lock->file >= 0)
        close(lock->file);
    *lock = lock_on(lock->directory);
}
