/* Bytes with several owners, any of which may be the last to finish. */
#ifndef EVENFS_UTIL_BUFFER_H
#define EVENFS_UTIL_BUFFER_H

#include <stdatomic.h>
#include <stddef.h>
#include <stdint.h>

struct buffer {
    atomic_uint references;
    unsigned padding; /* before this, in what was allocated */
    size_t length;
    _Alignas(max_align_t) uint8_t bytes[];
};

/* All return one reference. Only a copy has its bytes initialized. */
struct buffer *buffer_new(size_t length);
struct buffer *buffer_new_aligned(size_t length, size_t alignment);
struct buffer *buffer_copy(const void *bytes, size_t length);

/* Both take NULL. */
struct buffer *buffer_hold(struct buffer *buffer);
void buffer_release(struct buffer *buffer);

static inline void buffer_release_at(struct buffer **buffer)
{
    buffer_release(*buffer);
}

/* For a reference that is released at the end of the enclosing block. */
#define AUTO_BUFFER __attribute__((cleanup(buffer_release_at)))

#endif
