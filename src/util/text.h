/* Text for people. */
#ifndef EVENFS_UTIL_TEXT_H
#define EVENFS_UTIL_TEXT_H

#include <limits.h>
#include <stddef.h>
#include <stdint.h>

#include "util/error.h"

struct size_text {
    char text[16];
};

/* "512 B", "72 MiB", "1.5 TiB". Returned by value, so text_size(n).text can be an argument. */
struct size_text text_size(uint64_t bytes);

static inline const char *text_plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

/* The length of the well-formed UTF-8 character at the start of `text`, or 0. */
size_t text_character_length(const char *text);

/*
 * Copies `text`, with control characters and bytes that are not UTF-8 written as \xNN, so that it
 * is safe on a terminal and in a log. Cuts it short if `size` is under 4 * strlen(text) + 1.
 */
char *text_escape(char *out, size_t size, const char *text);

struct quoted {
    char text[2 * PATH_MAX];
};

/* The word as it would be typed to a shell, with no control characters. */
struct quoted text_quote(const char *word);

/* Formats into `out`, or onto its end, cutting short what does not fit. */
void text_format(char *out, size_t size, const char *format, ...) PRINTF_LIKE(3);
void text_append(char *out, size_t size, const char *format, ...) PRINTF_LIKE(3);

#endif
