/* Allocation for tests, which have nothing better to do than to stop when it fails. */
#ifndef EVENFS_SIM_HEAP_H
#define EVENFS_SIM_HEAP_H

#include <stdlib.h>
#include <string.h>

static inline void *heap_check(void *memory)
{
    if (!memory)
        abort();
    return memory;
}

static inline void *heap_zeroed(size_t size)
{
    return heap_check(calloc(1, size));
}

/* An array's capacity is its count rounded up to a power of two, so it need not be stored. */
static inline size_t heap_capacity(size_t count)
{
    return count <= 4 ? 4 : (size_t)2 << (63 - __builtin_clzll(count - 1));
}

/* Returns the array, with room for `wanted` items. */
static inline void *heap_grow(void *array, size_t count, size_t wanted, size_t item_size)
{
    if (array && wanted <= heap_capacity(count))
        return array;
    return heap_check(realloc(array, heap_capacity(wanted) * item_size));
}

static inline void *heap_copy(const void *array, size_t count, size_t item_size)
{
    return count ? memcpy(heap_grow(NULL, 0, count, item_size), array, count * item_size) : NULL;
}

#define APPEND(array, count, item)                                                                 \
    do {                                                                                           \
        (array) = heap_grow(array, count, (count) + 1, sizeof(__typeof__(*(array))));              \
        (array)[(count)++] = (item);                                                               \
    } while (0)

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

#endif
