/*
 * Where a daemon's messages go. They are queued and written by other threads, so that a log which
 * nobody reads holds up nothing. Text is escaped here, so callers pass it raw. Safe in any thread.
 */
#ifndef EVENFS_UTIL_LOG_OUTPUT_H
#define EVENFS_UTIL_LOG_OUTPUT_H

#include <stdbool.h>
#include <syslog.h>

/*
 * In the background the log is syslog, with a copy of warnings and errors on standard error. It
 * keeps the program's `name`. Threads start with the first line, so fork before that.
 */
void log_output_open(const char *name, bool foreground);

/* A log_sink_fn, which uses no context. When the queue is full, lines are dropped and counted. */
void log_output_line(void *context, int priority, const char *line);

/* Waits until all lines are out, but for no more than a second. */
void log_output_flush(void);

#endif
