/*
 * Reports in JSON. Their keys are promised for ever, and listed in evenfsctl(8). Running out of
 * memory here ends the program, so that a report is never printed with a part left out.
 */
#ifndef EVENFS_CTL_TERMINAL_JSON_REPORT_H
#define EVENFS_CTL_TERMINAL_JSON_REPORT_H

#include <jansson.h>

#include "scheme/placement.h"

/* These two take over the reference to `value`. */
void json_report_set(json_t *object, const char *key, json_t *value);
void json_report_append(json_t *array, json_t *value);

void json_report_count(json_t *object, const char *key, uint64_t count);
/* Null if `whole` is 0. */
void json_report_ratio(json_t *object, const char *key, uint64_t part, uint64_t whole);
void json_report_seats(json_t *object, const char *key, seat_set seats);
/*
 * Null if `text` is NULL or empty. Bytes that are not UTF-8 become U+FFFD, and then "<key>_hex"
 * gives all the bytes exactly.
 */
void json_report_text(json_t *object, const char *key, const char *text);
/* Sets "subfile", "index" and "holders". */
void json_report_place(json_t *object, const struct place *place);

/* Prints the report in ASCII on standard output, and drops the reference to it. */
void json_report_print(json_t *report);

#endif
