/*
 * A library that is preloaded into a daemon, and that a test steers through the directory
 * $EVENFS_MEDDLER.
 *
 * turns    A job at one byte a second waits for hours before each round. Each byte of this file
 *          lets one such wait end at once, and is taken off it. So a job stands still at a round
 *          of the test's choice, and is running all the while.
 * ticks    While this file exists, the daemon's wait of a second between two ticks ends only by
 *          taking a byte off it, which puts the clock forward by that second. Whenever it finds
 *          none, it makes the file `resting`.
 * syncfs   While this file exists, each syncfs() adds a byte to it and waits for it to go.
 * errors/  Each link in it has a pattern as its target. A read fails with EIO if "PATH OFFSET"
 *          matches one. A link whose name starts with "once" is deleted by the read that it fails.
 */
#undef _FORTIFY_SOURCE /* which has a pread() of its own */

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <limits.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <time.h>
#include <unistd.h>

/* Only a job waits for longer than this. */
#define LONG_WAIT_SECONDS 1000
#define LOOK_NANOSECONDS 10000000
#define NANOSECONDS 1000000000

/* What this thread's next look at the clock shows, if it is not zero. */
static _Thread_local struct timespec pretended;
/* How many seconds the monotonic clock has been put forward. */
static atomic_int skipped;

static void locate(char path[PATH_MAX], const char *name)
{
    const char *directory = getenv("EVENFS_MEDDLER");

    (void)snprintf(path, PATH_MAX, "%s/%s", directory ? directory : ".", name);
}

static int read_clock(clockid_t clock, struct timespec *now)
{
#ifdef SYS_clock_gettime64
    if (sizeof now->tv_sec > sizeof(long))
        return (int)syscall(SYS_clock_gettime64, clock, now);
#endif
    return (int)syscall(SYS_clock_gettime, clock, now);
}

static bool exists(const char *name)
{
    char path[PATH_MAX];

    locate(path, name);
    return access(path, F_OK) == 0;
}

static bool add_byte(const char *name, int flags)
{
    char path[PATH_MAX];

    locate(path, name);
    int file = open(path, O_WRONLY | O_APPEND | O_CLOEXEC | flags, 0644);
    if (file < 0)
        return false;
    bool added = write(file, "", 1) == 1;
    close(file);
    return added;
}

/* The daemon's threads wait under one mutex, so they come here one at a time. */
static bool take_turn(const char *name)
{
    char path[PATH_MAX];
    struct stat turns;

    locate(path, name);
    return stat(path, &turns) == 0 && turns.st_size > 0 && truncate(path, turns.st_size - 1) == 0;
}

static bool matches(DIR *errors, const char *name, const char *subject)
{
    char pattern[PATH_MAX] = "";

    if (readlinkat(dirfd(errors), name, pattern, sizeof pattern - 1) < 0 ||
        fnmatch(pattern, subject, 0) != 0)
        return false;
    return strncmp(name, "once", strlen("once")) != 0 || unlinkat(dirfd(errors), name, 0) == 0;
}

static bool must_fail(int fd, off_t offset)
{
    char path[PATH_MAX];
    char subject[PATH_MAX + 32];
    bool found = false;

    (void)snprintf(path, sizeof path, "/proc/self/fd/%d", fd);
    ssize_t length = readlink(path, subject, PATH_MAX);
    if (length < 0)
        return false;
    (void)snprintf(subject + length, sizeof subject - (size_t)length, " %lld", (long long)offset);

    locate(path, "errors");
    DIR *errors = opendir(path);
    if (!errors)
        return false;
    for (const struct dirent *entry; !found && (entry = readdir(errors));)
        found = matches(errors, entry->d_name, subject);
    closedir(errors);
    return found;
}

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): libc's names are reserved */

int clock_gettime(clockid_t clock, struct timespec *now)
{
    int result = read_clock(clock, now);

    if (clock != CLOCK_MONOTONIC || result < 0)
        return result;
    now->tv_sec += skipped;
    if (pretended.tv_sec != 0)
        *now = pretended;
    pretended.tv_sec = 0;
    return 0;
}

/* The daemon's timed waits are all by the monotonic clock, and it looks at that after each. */
int pthread_cond_timedwait(pthread_cond_t *condition, pthread_mutex_t *mutex,
                           const struct timespec *deadline)
{
    const struct timespec end = {deadline->tv_sec - skipped, deadline->tv_nsec};
    struct timespec soon;

    read_clock(CLOCK_MONOTONIC, &soon);
    const bool is_tick = end.tv_sec - soon.tv_sec < LONG_WAIT_SECONDS;
    if (is_tick && !exists("ticks"))
        return pthread_cond_clockwait(condition, mutex, CLOCK_MONOTONIC, &end);
    if (take_turn(is_tick ? "ticks" : "turns")) {
        skipped += is_tick;
        pretended = *deadline;
        return ETIMEDOUT;
    }
    if (is_tick) {
        (void)add_byte("resting", O_CREAT | O_EXCL);
        pretended = (struct timespec){.tv_sec = deadline->tv_sec - 1};
    }
    soon.tv_nsec += LOOK_NANOSECONDS;
    soon.tv_sec += soon.tv_nsec / NANOSECONDS;
    soon.tv_nsec %= NANOSECONDS;
    (void)pthread_cond_clockwait(condition, mutex, CLOCK_MONOTONIC, &soon);
    return 0;
}

int syncfs(int fd)
{
    for (bool held = add_byte("syncfs", 0); held; held = exists("syncfs"))
        nanosleep(&(struct timespec){.tv_nsec = LOOK_NANOSECONDS}, NULL);
    return (int)syscall(SYS_syncfs, fd);
}

ssize_t pread(int fd, void *buffer, size_t length, off_t offset)
{
    if (!must_fail(fd, offset))
        return preadv(fd, &(struct iovec){buffer, length}, 1, offset);
    errno = EIO;
    return -1;
}

/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
