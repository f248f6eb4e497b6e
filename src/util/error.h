/*
 * The one error convention: a function returns 0 or a negative errno. Where a person needs more
 * than the code, it also fills a `struct error` with one line that names the thing, the cause and
 * what to do. The text may hold any byte that a path can: pass it through text_escape() to show it.
 */
#ifndef EVENFS_UTIL_ERROR_H
#define EVENFS_UTIL_ERROR_H

#include <stdbool.h>

#define ERROR_TEXT_MAX 2048
#define PRINTF_LIKE(format_at) __attribute__((format(printf, format_at, (format_at) + 1)))

struct error {
    char text[ERROR_TEXT_MAX];
};

/* Each returns `code`, so that a failure is one statement. */
int error_set(struct error *error, int code, const char *format, ...) PRINTF_LIKE(3);
/* Sets "<format>: <the code's description>". */
int error_system(struct error *error, int code, const char *format, ...) PRINTF_LIKE(3);
/* Puts "<format>: " in front of the text. */
int error_wrap(struct error *error, int code, const char *format, ...) PRINTF_LIKE(3);

/* Describes a negative errno; safe in any thread. */
const char *error_describe(int code);

/* Whether it says that there is no room. */
bool error_is_full(int code);
/* Whether it says that this host is short of descriptors or memory. */
bool error_is_passing(int code);
/* Whether the host is at fault, and not a disk: a passing error, or a lack of permission. */
bool error_is_hosts(int code);

#endif
