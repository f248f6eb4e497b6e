/*
 * The daemon's messages. They are queued and written by other threads, so that a log which nobody
 * reads holds up nothing. Text is escaped here, so callers pass it raw. Safe in any thread.
 */
#ifndef EVENFS_FUSE_LOG_H
#define EVENFS_FUSE_LOG_H

#include <stdbool.h>
#include <syslog.h>

/*
 * Sends libfuse's messages here too. In the background the log is syslog, with a copy of warnings
 * and errors on standard error. Threads start with the first line, so fork before that.
 */
void log_open(bool foreground);

/* A log_sink_fn, which uses no context. When the queue is full, lines are dropped and counted. */
void log_line(void *context, int priority, const char *line);

/* Waits until all lines are out, but for no more than a second. */
void log_flush(void);

#endif
