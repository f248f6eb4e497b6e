#include "util/memory.h"

#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void memory_exhausted(void)
{
    (void)fputs("evenfs: out of memory\n", stderr);
    abort();
}

static void *checked(void *memory)
{
    if (!memory)
        memory_exhausted();
    return memory;
}

/*
 * Requests come and go on many threads. With an arena for each, every one would keep its own
 * high-water mark. The thresholds let buffers be used again without a page fault for each page.
 */
void memory_tune(void)
{
    mallopt(M_ARENA_MAX, 1);
    mallopt(M_MMAP_THRESHOLD, 4 << 20);
    mallopt(M_TRIM_THRESHOLD, 32 << 20);
}

void *memory_new(size_t count, size_t size)
{
    return checked(calloc(count ? count : 1, size));
}

void *memory_resize(void *old, size_t count, size_t size)
{
    return checked(reallocarray(old, count ? count : 1, size));
}

char *memory_copy_text(const char *text)
{
    return checked(strdup(text));
}

void *memory_grow(void *old, size_t *capacity, size_t count, size_t size)
{
    if (old && count <= *capacity)
        return old;
    *capacity = count + count / 2 + 4;
    return memory_resize(old, *capacity, size);
}
