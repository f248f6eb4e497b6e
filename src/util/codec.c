#include "util/codec.h"

#include <string.h>

#include "util/memory.h"

bool codec_require(struct codec *codec, bool condition)
{
    if (codec->decoding && !condition)
        codec->failed = true;
    return !codec->failed;
}

void codec_bytes(struct codec *codec, void *bytes, size_t length)
{
    if (!codec->decoding) {
        codec->output = memory_grow(codec->output, &codec->size, codec->position + length, 1);
        memcpy(codec->output + codec->position, bytes, length);
    } else if (codec_require(codec, length <= codec->size - codec->position)) {
        memcpy(bytes, codec->input + codec->position, length);
    } else {
        memset(bytes, 0, length);
        return;
    }
    codec->position += length;
}

static void put_number(struct codec *codec, uint64_t value)
{
    uint8_t bytes[10];
    size_t length = 0;

    for (; value >= 0x80; value >>= 7)
        bytes[length++] = (uint8_t)(value | 0x80);
    bytes[length++] = (uint8_t)value;
    codec_bytes(codec, bytes, length);
}

static uint64_t get_number(struct codec *codec, uint64_t maximum)
{
    uint64_t value = 0;
    uint8_t byte = 0x80;

    for (unsigned shift = 0; byte & 0x80; shift += 7) {
        codec_bytes(codec, &byte, 1);
        if (!codec_require(codec, shift < 63 || byte <= 1))
            return 0;
        value |= (uint64_t)(byte & 0x7f) << shift;
    }
    return codec_require(codec, value <= maximum) ? value : 0;
}

void codec_u64(struct codec *codec, uint64_t *value)
{
    if (codec->decoding)
        *value = get_number(codec, UINT64_MAX);
    else
        put_number(codec, *value);
}

void codec_i64(struct codec *codec, int64_t *value)
{
    codec_u64(codec, (uint64_t *)value);
}

void codec_u32(struct codec *codec, uint32_t *value, uint32_t maximum)
{
    if (codec->decoding)
        *value = (uint32_t)get_number(codec, maximum);
    else
        put_number(codec, *value);
}

void codec_bool(struct codec *codec, bool *value)
{
    if (codec->decoding)
        *value = get_number(codec, 1) != 0;
    else
        put_number(codec, *value);
}

void codec_text(struct codec *codec, char *text, size_t size)
{
    uint32_t length = codec->decoding ? 0 : (uint32_t)strlen(text);

    codec_u32(codec, &length, (uint32_t)size - 1);
    codec_bytes(codec, text, length);
    if (codec->decoding) {
        text[length] = '\0';
        codec_require(codec, strlen(text) == length);
    }
}
