/*
 * A store's log. It remembers its latest lines for `status`, and sums up floods of one warning. Any
 * thread may write to it, since it has a lock of its own.
 */
#ifndef EVENFS_UTIL_LOG_H
#define EVENFS_UTIL_LOG_H

#include <syslog.h>

#include "evenfs_ioctl.h"
#include "util/error.h"

struct log;

/* Takes one raw line, at a syslog(3) priority. Locks are held, so it must not wait for anything. */
typedef void log_sink_fn(void *context, int priority, const char *line);

/* The sink may be NULL. */
struct log *log_new(log_sink_fn *sink, void *context);
void log_free(struct log *log);

void log_write(struct log *log, int priority, const char *format, ...) PRINTF_LIKE(3);
/* For what may be met again and again: says nothing if that is among the latest lines. */
void log_write_once(struct log *log, int priority, const char *format, ...) PRINTF_LIKE(3);

/* To be called about once a second. */
void log_tick(struct log *log);
void log_report(struct log *log, struct evenfs_events *events);

#endif
