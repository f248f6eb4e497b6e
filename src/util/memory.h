/*
 * Allocation that does not fail. Running out of memory ends the process, which is a crash like
 * any other and loses nothing that was acknowledged. No size comes unchecked from a disk.
 */
#ifndef EVENFS_UTIL_MEMORY_H
#define EVENFS_UTIL_MEMORY_H

#include <stddef.h>

_Noreturn void memory_exhausted(void);
/* For a daemon, before it starts its threads. */
void memory_tune(void);

void *memory_new(size_t count, size_t size); /* zeroed */
void *memory_resize(void *old, size_t count, size_t size);
char *memory_copy_text(const char *text);

/* Makes room for `count` items, growing geometrically. */
void *memory_grow(void *old, size_t *capacity, size_t count, size_t size);

#define SWAP(a, b)                                                                                 \
    do {                                                                                           \
        const __typeof__(a) swapped = (a);                                                         \
        (a) = (b);                                                                                 \
        (b) = swapped;                                                                             \
    } while (0)

#endif
