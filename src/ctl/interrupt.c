#include "ctl/interrupt.h"

#include <signal.h>
#include <stdio.h>
#include <unistd.h>

#include "util/clock.h"

static sigset_t interrupts(void)
{
    sigset_t set;

    (void)sigemptyset(&set);
    (void)sigaddset(&set, SIGINT);
    (void)sigaddset(&set, SIGTERM);
    return set;
}

void interrupt_defer(void)
{
    sigset_t set = interrupts();

    (void)pthread_sigmask(SIG_BLOCK, &set, NULL);
}

int interrupt_sleep(uint64_t milliseconds)
{
    sigset_t set = interrupts();
    struct timespec time = clock_timespec(milliseconds * MILLISECOND);
    int number = sigtimedwait(&set, NULL, &time);

    return number > 0 ? number : 0;
}

void interrupt_die(int number)
{
    sigset_t set = interrupts();

    (void)fflush(stdout);
    (void)signal(number, SIG_DFL);
    (void)pthread_sigmask(SIG_UNBLOCK, &set, NULL);
    (void)raise(number);
    _exit(128 + number);
}
