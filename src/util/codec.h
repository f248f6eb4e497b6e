/*
 * Turns values into bytes and back. Each call works in the codec's direction, so one function
 * describes a format for both, and the two cannot drift apart. Encoding never writes to a value.
 * Decoding checks every bound; after a failure it reads nothing more and yields zeros.
 */
#ifndef EVENFS_UTIL_CODEC_H
#define EVENFS_UTIL_CODEC_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A zeroed codec encodes, and its owner frees `output`. */
struct codec {
    bool decoding;
    bool failed;
    const uint8_t *input;
    uint8_t *output;
    size_t position;
    size_t size; /* of the input, or allocated for the output */
};

static inline struct codec codec_decoder(const void *bytes, size_t length)
{
    return (struct codec){.decoding = true, .input = bytes, .size = length};
}

/* Fails the decoding unless the condition holds. Returns whether all is well so far. */
bool codec_require(struct codec *codec, bool condition);

void codec_bytes(struct codec *codec, void *bytes, size_t length);

/* Numbers are unsigned LEB128, whatever their width in memory. */
void codec_u64(struct codec *codec, uint64_t *value);
void codec_i64(struct codec *codec, int64_t *value);
void codec_u32(struct codec *codec, uint32_t *value, uint32_t maximum);
void codec_bool(struct codec *codec, bool *value);

/* Its length, then its bytes, none of them zero. `size` has room for the terminator. */
void codec_text(struct codec *codec, char *text, size_t size);

#endif
