#include "ctl/parse.h"

#include <ctype.h>
#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/param.h>

#include "util/text.h"

#define DIGITS "0123456789"
#define WORD_MAX 32

bool parse_is_number(const char *text)
{
    return *text && !text[strspn(text, DIGITS)];
}

int parse_number(const char *text, unsigned most, unsigned *number, struct error *error)
{
    unsigned long value = parse_is_number(text) ? strtoul(text, NULL, 10) : 0;

    if (value < 1 || value > most)
        return error_set(error, -EINVAL, "'%s' is not a whole number from 1 to %u", text, most);
    *number = (unsigned)value;
    return 0;
}

/* The bytes in one `suffix`, or 0 if it is no unit. */
static uint64_t unit_bytes(const char *suffix)
{
    static const char prefixes[] = "kmgtpe";

    if (!*suffix || strcasecmp(suffix, "b") == 0)
        return 1;
    const char *prefix = strchr(prefixes, tolower((unsigned char)*suffix));
    const char *rest = suffix + 1;
    bool decimal = strcasecmp(rest, "b") == 0;
    bool binary = !*rest || strcasecmp(rest, "i") == 0 || strcasecmp(rest, "ib") == 0;
    if (!prefix || !(decimal || binary))
        return 0;

    uint64_t bytes = 1;
    for (const char *step = prefixes; step <= prefix; step++)
        bytes *= decimal ? 1000 : 1024;
    return bytes;
}

/* Works up from the last digit, which rounds down exactly and cannot overflow. */
static uint64_t fraction_bytes(const char *digits, size_t count, uint64_t unit)
{
    uint64_t bytes = 0;

    while (count > 0)
        bytes = (bytes + (uint64_t)(digits[--count] - '0') * unit) / 10;
    return bytes;
}

int parse_size(const char *text, uint64_t *bytes, struct error *error)
{
    size_t whole_digits = strspn(text, DIGITS);
    const char *fraction = text + whole_digits + (text[whole_digits] == '.');
    size_t fraction_digits = strspn(fraction, DIGITS);
    const char *suffix = fraction + fraction_digits;
    uint64_t unit = unit_bytes(suffix + strspn(suffix, " "));

    if (whole_digits + fraction_digits == 0 || unit == 0 || (unit == 1 && fraction_digits > 0))
        return error_set(error, -EINVAL, "'%s' is not a size; write it like 4096, 64K, 10G or 1.5T",
                         text);
    uint64_t whole = strtoull(text, NULL, 10);
    uint64_t part = fraction_bytes(fraction, fraction_digits, unit);
    if (whole > (INT64_MAX - part) / unit)
        return error_set(error, -ERANGE, "'%s' is too large; sizes end below 8 EiB", text);
    *bytes = whole * unit + part;
    return 0;
}

int parse_rate(const char *text, uint64_t *bytes, struct error *error)
{
    char size[ERROR_TEXT_MAX];
    size_t length = strlen(text);

    if (length > 2 && strcasecmp(text + length - 2, "/s") == 0)
        length -= 2;
    text_format(size, sizeof size, "%.*s", (int)length, text);
    int code = parse_size(size, bytes, error);
    if (code == 0 && *bytes == 0 && strpbrk(size, "123456789"))
        return error_set(error, -ERANGE, "'%s' is less than a byte a second", text);
    return code;
}

/* Letters inserted, dropped, changed or swapped with the next, whatever their case. */
static unsigned edit_distance(const char *a, const char *b)
{
    unsigned cost[WORD_MAX + 1][WORD_MAX + 1];
    unsigned rows = (unsigned)strnlen(a, WORD_MAX);
    unsigned columns = (unsigned)strnlen(b, WORD_MAX);

    for (unsigned i = 0; i <= rows; i++) {
        for (unsigned j = 0; j <= columns; j++) {
            unsigned least = i + j;
            if (i > 0 && j > 0) {
                least = cost[i - 1][j - 1] + (strncasecmp(a + i - 1, b + j - 1, 1) != 0);
                least = MIN(least, MIN(cost[i - 1][j], cost[i][j - 1]) + 1);
            }
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                least = MIN(least, cost[i - 2][j - 2] + 1);
            cost[i][j] = least;
        }
    }
    return cost[rows][columns];
}

void parse_guess(struct guess *guess, const char *spelling, const char *meaning)
{
    size_t length = strlen(guess->typed);
    unsigned distance = edit_distance(guess->typed, spelling);

    if (length >= 3 && strncasecmp(guess->typed, spelling, length) == 0)
        distance = MIN(distance, 1);
    if (distance <= strlen(spelling) / 3 && (!guess->best || distance < guess->distance)) {
        guess->best = meaning;
        guess->distance = distance;
    }
}
