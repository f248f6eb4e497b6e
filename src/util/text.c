#include "util/text.h"

#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

struct size_text text_size(uint64_t bytes)
{
    static const char *const units[] = {"B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"};
    struct size_text result;
    double value = (double)bytes;
    unsigned unit = 0;

    while (value >= 1023.95) {
        value /= 1024;
        unit++;
    }
    unsigned tenths = (unsigned)(value * 10 + 0.5);
    if (tenths % 10 == 0)
        text_format(result.text, sizeof result.text, "%u %s", tenths / 10, units[unit]);
    else
        text_format(result.text, sizeof result.text, "%u.%u %s", tenths / 10, tenths % 10,
                    units[unit]);
    return result;
}

size_t text_character_length(const char *text)
{
    static const uint32_t shortest[] = {0, 0, 0x80, 0x800, 0x10000};
    const unsigned char *bytes = (const unsigned char *)text;

    if (bytes[0] < 0x80)
        return bytes[0] != 0;
    if (bytes[0] < 0xc0 || bytes[0] >= 0xf8)
        return 0;
    size_t length = 2 + (size_t)(bytes[0] >= 0xe0) + (size_t)(bytes[0] >= 0xf0);
    uint32_t code = bytes[0] & (0x7fU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xc0) != 0x80)
            return 0;
        code = code << 6 | (bytes[i] & 0x3fU);
    }
    bool surrogate = code >= 0xd800 && code < 0xe000;
    return code < shortest[length] || code > 0x10ffff || surrogate ? 0 : length;
}

static bool is_control(const char *text)
{
    const unsigned char *bytes = (const unsigned char *)text;

    return bytes[0] < 0x20 || bytes[0] == 0x7f || (bytes[0] == 0xc2 && bytes[1] < 0xa0);
}

char *text_escape(char *out, size_t size, const char *text)
{
    size_t used = 0;

    while (*text) {
        size_t length = is_control(text) ? 0 : text_character_length(text);
        size_t needed = length ? length : 4;
        if (used + needed >= size)
            break;
        if (length)
            memcpy(out + used, text, length);
        else
            text_format(out + used, size - used, "\\x%02x", (unsigned char)*text);
        used += needed;
        text += length ? length : 1;
    }
    out[used] = '\0';
    return out;
}

void text_format(char *out, size_t size, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    (void)vsnprintf(out, size, format, arguments);
    va_end(arguments);
}

void text_append(char *out, size_t size, const char *format, ...)
{
    size_t used = strlen(out);
    va_list arguments;

    va_start(arguments, format);
    (void)vsnprintf(out + used, size - used, format, arguments);
    va_end(arguments);
}

struct quoted text_quote(const char *word)
{
    static const char plain[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
                                "0123456789/._-+,:@%";
    struct quoted result;
    struct quoted marked = {""};

    if (*word && !word[strspn(word, plain)]) {
        text_format(result.text, sizeof result.text, "%s", word);
        return result;
    }
    /* Within $'...' a shell reads the \xNN of text_escape() back as the byte. */
    bool printable = strcmp(text_escape(result.text, sizeof result.text, word), word) == 0;
    text_format(marked.text, sizeof marked.text, "%s'", printable ? "" : "$");
    for (const char *at = word; *at; at++) {
        if (*at == '\'' && printable)
            text_append(marked.text, sizeof marked.text, "'\\''");
        else if (!printable && (*at == '\'' || *at == '\\'))
            text_append(marked.text, sizeof marked.text, "\\%c", *at);
        else
            text_append(marked.text, sizeof marked.text, "%c", *at);
    }
    text_append(marked.text, sizeof marked.text, "'");
    text_escape(result.text, sizeof result.text, marked.text);
    return result;
}
