/* Ctrl-C and SIGTERM, put off until the command can say what it leaves behind. */
#ifndef EVENFS_CTL_INTERRUPT_H
#define EVENFS_CTL_INTERRUPT_H

#include <stdint.h>

/* From here on they are noticed only by interrupt_sleep(). */
void interrupt_defer(void);

/* Returns the signal that has come or comes meanwhile, or 0. */
int interrupt_sleep(uint64_t milliseconds);

/* Dies of the signal, so that a calling shell script stops too. */
_Noreturn void interrupt_die(int number);

#endif
