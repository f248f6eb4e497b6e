#include "util/buffer.h"

#include <stdlib.h>
#include <string.h>

#include "util/memory.h"

static struct buffer *make(char *memory, size_t padding, size_t length)
{
    struct buffer *buffer = (void *)(memory + padding);

    atomic_init(&buffer->references, 1);
    buffer->padding = (unsigned)padding;
    buffer->length = length;
    return buffer;
}

struct buffer *buffer_new(size_t length)
{
    return make(memory_resize(NULL, sizeof(struct buffer) + length, 1), 0, length);
}

struct buffer *buffer_new_aligned(size_t length, size_t alignment)
{
    char *memory = memory_resize(NULL, sizeof(struct buffer) + alignment + length, 1);

    return make(memory, -((uintptr_t)memory + offsetof(struct buffer, bytes)) % alignment, length);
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
        free((char *)buffer - buffer->padding);
}
