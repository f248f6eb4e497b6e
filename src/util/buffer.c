#include "util/buffer.h"

#include <stdlib.h>
#include <string.h>

#include "util/memory.h"

struct buffer *buffer_new(size_t length)
{
    struct buffer *buffer = memory_resize(NULL, sizeof *buffer + length, 1);

    atomic_init(&buffer->references, 1);
    buffer->length = length;
    return buffer;
}

struct buffer *buffer_copy(const void *bytes, size_t length)
{
    struct buffer *buffer = buffer_new(length);

    memcpy(buffer->bytes, bytes, length);
    return buffer;
}

struct buffer *buffer_hold(struct buffer *buffer)
{
    if (buffer)
        atomic_fetch_add(&buffer->references, 1);
    return buffer;
}

void buffer_release(struct buffer *buffer)
{
    if (buffer && atomic_fetch_sub(&buffer->references, 1) == 1)
        free(buffer);
}
