/* Bytes that nobody can guess, from the kernel. */
#ifndef EVENFS_UTIL_RANDOM_H
#define EVENFS_UTIL_RANDOM_H

#include <stdint.h>
#include <stdlib.h>
#include <unistd.h>

/* At most 256 of them. It can fail only on a kernel too old for the rest of evenfs. */
static inline void random_fill(void *bytes, size_t length)
{
    if (getentropy(bytes, length) != 0)
        abort();
}

static inline uint64_t random_number(void)
{
    uint64_t number = 0;

    random_fill(&number, sizeof number);
    return number;
}

#endif
