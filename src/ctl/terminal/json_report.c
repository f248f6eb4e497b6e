#include "ctl/terminal/json_report.h"

#include <stdlib.h>
#include <string.h>

#include "ctl/terminal/output.h"
#include "scheme/subfile.h"
#include "util/memory.h"
#include "util/text.h"

#define REPLACEMENT "\xef\xbf\xbd"

void json_report_set(json_t *object, const char *key, json_t *value)
{
    if (json_object_set_new(object, key, value) < 0)
        memory_exhausted();
}

void json_report_append(json_t *array, json_t *value)
{
    if (json_array_append_new(array, value) < 0)
        memory_exhausted();
}

void json_report_count(json_t *object, const char *key, uint64_t count)
{
    json_report_set(object, key, json_integer((json_int_t)count));
}

void json_report_ratio(json_t *object, const char *key, uint64_t part, uint64_t whole)
{
    json_report_set(object, key, whole ? json_real((double)part / (double)whole) : json_null());
}

void json_report_seats(json_t *object, const char *key, seat_set seats)
{
    json_t *array = json_array();

    SEAT_FOREACH (seat, seats)
        json_report_append(array, json_integer(seat));
    json_report_set(object, key, array);
}

static void set_hex(json_t *object, const char *key, const char *text)
{
    char hex_key[64];
    size_t length = strlen(text);
    char *hex = memory_new(1, 2 * length + 1);

    for (size_t i = 0; i < length; i++)
        text_format(hex + 2 * i, 3, "%02x", (unsigned char)text[i]);
    text_format(hex_key, sizeof hex_key, "%s_hex", key);
    json_report_set(object, hex_key, json_string(hex));
    free(hex);
}

void json_report_text(json_t *object, const char *key, const char *text)
{
    if (!text || !*text) {
        json_report_set(object, key, json_null());
        return;
    }
    char *valid = memory_new(1, strlen(REPLACEMENT) * strlen(text) + 1);
    char *end = valid;
    for (const char *at = text; *at;) {
        size_t length = text_character_length(at);
        end = length ? mempcpy(end, at, length) : stpcpy(end, REPLACEMENT);
        at += length ? length : 1;
    }
    json_report_set(object, key, json_string(valid));
    if (strcmp(valid, text) != 0)
        set_hex(object, key, text);
    free(valid);
}

void json_report_place(json_t *object, const struct place *place)
{
    char name[SUBFILE_NAME_MAX];
    json_t *index = json_array();

    subfile_name(place, name);
    for (unsigned i = place->replicas; i < place->count; i++)
        json_report_append(index, json_integer(place->order[i]));
    json_report_text(object, "subfile", name);
    json_report_set(object, "index", index);
    json_report_seats(object, "holders", place->holders);
}

/* DEL is the one control character that jansson leaves as it is. */
static int print_piece(const char *text, size_t length, void *stream)
{
    for (size_t i = 0; i < length; i++)
        (void)(text[i] == 0x7f ? fputs("\\u007f", stream) : fputc(text[i], stream));
    return 0;
}

void json_report_print(json_t *report)
{
    size_t flags = JSON_INDENT(2) | JSON_ENSURE_ASCII | JSON_REAL_PRECISION(15);

    if (json_dump_callback(report, print_piece, stdout, flags) < 0)
        memory_exhausted();
    output_gap(stdout);
    json_decref(report);
}
