/*
 * A library that is preloaded into a daemon, and that a test steers through the directory
 * $EVENFS_MEDDLER.
 *
 * turns    A job at one byte a second waits for hours before each round. Each byte of this file
 *          lets one such wait end at once, and is taken off it. So a job stands still at a round
 *          of the test's choice, and is running all the while.
 * ticks    While this file exists, the daemon's wait of a second between two ticks ends only by
 *          taking a byte off it. Whenever it finds none, it makes the file `resting`.
 * clock    The monotonic clock is a second ahead for each byte of this file. A wait that began
 *          while the file existed ends when that clock reaches its deadline.
 * errors/  Each link in it has a pattern as its target. A read fails with EIO if "PATH OFFSET"
 *          matches one. A link whose name starts with "once" is deleted by the read that it fails.
 * holds/   The same, but a call that matches "CALL PATH OFFSET" is held before it does anything.
 *          CALL is read, write, sync, write-out or syncfs.
 * held/    Each call that is held makes a file here. It goes on when that or its link is deleted.
 */
#undef _FORTIFY_SOURCE /* which has a pread() of its own */

#include <dirent.h>
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <limits.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <time.h>
#include <unistd.h>

#define SECOND INT64_C(1000000000)
/* Only a job waits for longer than this, unless -o timeout is over a quarter of it. */
#define LONG_WAIT (1000 * SECOND)
/* How often a thread that waits looks at the directory. */
#define LOOK_TIME (SECOND / 100)

/* What this thread last saw on the monotonic clock, and what it is to see next if not zero. */
static _Thread_local int64_t seen;
static _Thread_local int64_t pretended;

/* The directory */

static void locate(char path[PATH_MAX], const char *name)
{
    const char *directory = getenv("EVENFS_MEDDLER");

    (void)snprintf(path, PATH_MAX, "%s/%s", directory ? directory : ".", name);
}

/* Returns -1 if there is no such file. */
static off_t size_of(const char *name)
{
    char path[PATH_MAX];
    struct stat status;
    const int error = errno;

    locate(path, name);
    const off_t size = stat(path, &status) == 0 ? status.st_size : -1;
    errno = error;
    return size;
}

static bool exists(const char *name)
{
    return size_of(name) >= 0;
}

static void make_file(const char *name)
{
    char path[PATH_MAX];

    locate(path, name);
    (void)mknod(path, S_IFREG | 0644, 0);
}

static void delete_file(const char *name)
{
    char path[PATH_MAX];

    locate(path, name);
    (void)unlink(path);
}

/* Those who want turns or ticks wait under one mutex, so they come here one at a time. */
static bool take_byte(const char *name)
{
    char path[PATH_MAX];
    const off_t size = size_of(name);

    locate(path, name);
    return size > 0 && truncate(path, size - 1) == 0;
}

/* Time */

static int64_t to_nanoseconds(const struct timespec *time)
{
    return time->tv_sec * SECOND + time->tv_nsec;
}

static struct timespec to_timespec(int64_t time)
{
    return (struct timespec){.tv_sec = (time_t)(time / SECOND), .tv_nsec = (long)(time % SECOND)};
}

static int read_clock(clockid_t clock, struct timespec *now)
{
#ifdef SYS_clock_gettime64
    if (sizeof now->tv_sec > sizeof(long))
        return (int)syscall(SYS_clock_gettime64, clock, now);
#endif
    return (int)syscall(SYS_clock_gettime, clock, now);
}

static int64_t daemon_time(void)
{
    const off_t ahead = size_of("clock");
    struct timespec now;

    read_clock(CLOCK_MONOTONIC, &now);
    return to_nanoseconds(&now) + MAX(ahead, 0) * SECOND;
}

/* The daemon's conditions are all by the real-time clock, which is the default. */
static int wait_for(pthread_cond_t *condition, pthread_mutex_t *mutex, int64_t time)
{
    struct timespec end;

    read_clock(CLOCK_REALTIME, &end);
    end = to_timespec(to_nanoseconds(&end) + time);
    return pthread_cond_timedwait(condition, mutex, &end);
}

/* Ends as a spurious wakeup does, so the caller comes again. */
static int wait_briefly(pthread_cond_t *condition, pthread_mutex_t *mutex)
{
    (void)wait_for(condition, mutex, LOOK_TIME);
    return 0;
}

/* Calls to the disks */

static bool matches(DIR *rules, const char *name, const char *subject)
{
    char pattern[PATH_MAX] = "";

    if (readlinkat(dirfd(rules), name, pattern, sizeof pattern - 1) < 0 ||
        fnmatch(pattern, subject, 0) != 0)
        return false;
    return strncmp(name, "once", strlen("once")) != 0 || unlinkat(dirfd(rules), name, 0) == 0;
}

static bool has_rule(const char *folder, const char *prefix, int fd, off_t offset)
{
    char path[PATH_MAX];
    char target[PATH_MAX] = "";
    char subject[PATH_MAX + 64];
    bool found = false;

    (void)snprintf(path, sizeof path, "/proc/self/fd/%d", fd);
    if (readlink(path, target, sizeof target - 1) < 0)
        return false;
    (void)snprintf(subject, sizeof subject, "%s%s %lld", prefix, target, (long long)offset);

    locate(path, folder);
    DIR *rules = opendir(path);
    if (!rules)
        return false;
    for (const struct dirent *entry; !found && (entry = readdir(rules));)
        found = matches(rules, entry->d_name, subject);
    closedir(rules);
    return found;
}

static void hold(const char *prefix, int fd, off_t offset)
{
    static atomic_uint count;
    const struct timespec pause = to_timespec(LOOK_TIME);
    char name[64];

    if (!has_rule("holds", prefix, fd, offset))
        return;
    (void)snprintf(name, sizeof name, "held/%d.%u", getpid(), ++count);
    make_file(name);
    while (exists(name) && has_rule("holds", prefix, fd, offset))
        nanosleep(&pause, NULL);
    delete_file(name);
}

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): libc's names are reserved */

int clock_gettime(clockid_t clock, struct timespec *now)
{
    if (clock != CLOCK_MONOTONIC)
        return read_clock(clock, now);
    seen = pretended ? pretended : daemon_time();
    pretended = 0;
    *now = to_timespec(seen);
    return 0;
}

/*
 * All of the daemon's timed waits come here. The wait for a tick is recognised as the only one
 * that ends exactly a second after its thread last read the clock. A job reads the clock after its
 * wait, so it is shown the time that it waited for.
 */
int pthread_cond_clockwait(pthread_cond_t *condition, pthread_mutex_t *mutex, clockid_t clock,
                           const struct timespec *deadline)
{
    const int64_t end = to_nanoseconds(deadline);
    const int64_t left = end - daemon_time();

    (void)clock;
    if (end - seen == SECOND && exists("ticks")) {
        if (take_byte("ticks"))
            return ETIMEDOUT;
        make_file("resting");
        return wait_briefly(condition, mutex);
    }
    if (left > LONG_WAIT && take_byte("turns")) {
        pretended = end;
        return ETIMEDOUT;
    }
    if (left > LONG_WAIT || (left > LOOK_TIME && exists("clock")))
        return wait_briefly(condition, mutex);
    return wait_for(condition, mutex, left);
}

ssize_t pread(int fd, void *buffer, size_t length, off_t offset)
{
    hold("read ", fd, offset);
    if (!has_rule("errors", "", fd, offset))
        return preadv(fd, &(struct iovec){buffer, length}, 1, offset);
    errno = EIO;
    return -1;
}

ssize_t pwrite(int fd, const void *buffer, size_t length, off_t offset)
{
    hold("write ", fd, offset);
    return pwritev(fd, &(struct iovec){(void *)buffer, length}, 1, offset);
}

int fdatasync(int fd)
{
    hold("sync ", fd, 0);
    return (int)syscall(SYS_fdatasync, fd);
}

/* Its system call differs from one architecture to the next. */
int sync_file_range(int fd, off64_t offset, off64_t length, unsigned flags)
{
    __typeof__(sync_file_range) *next = dlsym(RTLD_NEXT, "sync_file_range");

    if (flags & SYNC_FILE_RANGE_WAIT_AFTER)
        hold("write-out ", fd, offset);
    return next(fd, offset, length, flags);
}

int syncfs(int fd)
{
    hold("syncfs ", fd, 0);
    return (int)syscall(SYS_syncfs, fd);
}

/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
