#include "util/memory.h"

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
