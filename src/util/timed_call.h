/* A deadline for system calls that take none, such as stat(2) on a disk that hangs. */
#ifndef EVENFS_UTIL_TIMED_CALL_H
#define EVENFS_UTIL_TIMED_CALL_H

#include <stddef.h>
#include <stdint.h>

/* Returns 0 or a negative errno. It may outlive its caller, so it must use nothing but `data`. */
typedef int timed_call_fn(void *data);

/*
 * Runs the function in another thread, on a copy of the `size` bytes at `data`, and copies them
 * back. After `patience` nanoseconds it returns -ETIMEDOUT instead, and leaves the thread behind.
 */
int timed_call(timed_call_fn *function, void *data, size_t size, uint64_t patience);

#endif
