/* The program's clocks, which the linker puts in place of the system's. */
#include <errno.h>
#include <sys/param.h>

#include "network.h"

static uint64_t since_boot = 1000 * SECOND;
/*
 * The time spent waiting for packets. It is left out of the clock that leases use, since a real
 * daemon's pings would have renewed them meanwhile.
 */
static uint64_t waited;

int clocks_read(clockid_t clock, struct timespec *time) __asm__("__wrap_clock_gettime");
int clocks_wait(pthread_cond_t *condition, pthread_mutex_t *mutex, clockid_t clock,
                const struct timespec *deadline) __asm__("__wrap_pthread_cond_clockwait");

int clocks_read(clockid_t clock, struct timespec *time)
{
    *time = clock_timespec(since_boot + (clock == CLOCK_BOOTTIME ? 0 : waited));
    return 0;
}

/* No other thread can signal the condition, so each wait jumps to its deadline. */
int clocks_wait(pthread_cond_t *condition, pthread_mutex_t *mutex, clockid_t clock,
                const struct timespec *deadline)
{
    const uint64_t end = (uint64_t)deadline->tv_sec * SECOND + (uint64_t)deadline->tv_nsec;

    (void)condition;
    (void)mutex;
    (void)clock;
    if (end > clock_now() + LEASE_TIME)
        trial_fail(network.world->trial, "something waits for longer than the timeout");
    waited += end - MIN(end, clock_now());
    return ETIMEDOUT;
}

void clocks_pass_second(void)
{
    since_boot += SECOND;
}
