#include "scheme/subfile.h"

#include <string.h>

#define EXTENT_DIGITS 9

/* Writes the subfile's name without a terminator, and returns its end. */
static char *put_index(const struct place *place, char *out)
{
    *out++ = 'W';
    for (unsigned i = place->replicas; i < place->count; i++) {
        unsigned seat = place->order[i];
        *out++ = '_';
        if (seat >= 10)
            *out++ = (char)('0' + seat / 10);
        *out++ = (char)('0' + seat % 10);
    }
    return out;
}

void subfile_name(const struct place *place, char name[SUBFILE_NAME_MAX])
{
    *put_index(place, name) = '\0';
}

void subfile_copy_name(const struct place *place, uint32_t extent, char name[SUBFILE_NAME_MAX])
{
    char *out = put_index(place, name);

    *out++ = '.';
    out[EXTENT_DIGITS] = '\0';
    for (unsigned i = EXTENT_DIGITS; i-- > 0; extent /= 10)
        out[i] = (char)('0' + extent % 10);
}

/* Reads a number of `fewest` to `most` digits and returns its end, or NULL. */
static const char *take_number(const char *text, size_t fewest, size_t most, uint32_t *number)
{
    size_t length = strspn(text, "0123456789");

    if (length < fewest || length > most)
        return NULL;
    *number = 0;
    for (size_t i = 0; i < length; i++)
        *number = *number * 10 + (uint32_t)(text[i] - '0');
    return text + length;
}

bool subfile_parse_copy_name(const char *name, uint32_t *extent)
{
    seat_set seen = 0;
    uint32_t number;

    if (*name++ != 'W')
        return false;
    while (*name == '_') {
        name = name[1] == '0' ? NULL : take_number(name + 1, 1, 2, &number);
        if (!name || number < 1 || number > SEAT_MAX || (seen & seat_bit(number)))
            return false;
        seen |= seat_bit(number);
    }
    if (*name != '.' || seat_count(seen) > SEAT_MAX - 2)
        return false;
    name = take_number(name + 1, EXTENT_DIGITS, EXTENT_DIGITS, &number);
    if (!name || *name != '\0' || number >= EXTENT_LIMIT)
        return false;
    *extent = number;
    return true;
}
