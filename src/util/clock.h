/* Monotonic time, in nanoseconds. */
#ifndef EVENFS_UTIL_CLOCK_H
#define EVENFS_UTIL_CLOCK_H

#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>
#include <time.h>

#define MILLISECOND UINT64_C(1000000)
#define SECOND (1000 * MILLISECOND)

static inline uint64_t clock_now(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * SECOND + (uint64_t)now.tv_nsec;
}

/* Another clock, which goes on while the host is suspended. */
static inline uint64_t clock_since_boot(void)
{
    struct timespec now;

    clock_gettime(CLOCK_BOOTTIME, &now);
    return (uint64_t)now.tv_sec * SECOND + (uint64_t)now.tv_nsec;
}

static inline struct timespec clock_timespec(uint64_t time)
{
    return (struct timespec){.tv_sec = (time_t)(time / SECOND), .tv_nsec = (long)(time % SECOND)};
}

/* Waits for a signal, as pthread_cond_wait() does. Returns false once the deadline has come. */
static inline bool clock_wait(pthread_cond_t *condition, pthread_mutex_t *mutex, uint64_t deadline)
{
    const struct timespec time = clock_timespec(deadline);

    return pthread_cond_clockwait(condition, mutex, CLOCK_MONOTONIC, &time) == 0;
}

#endif
