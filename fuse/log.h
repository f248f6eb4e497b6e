/* The daemon's messages. Text is escaped here, so callers pass it raw. Safe in any thread. */
#ifndef EVENFS_FUSE_LOG_H
#define EVENFS_FUSE_LOG_H

#include <stdbool.h>
#include <syslog.h>

/* The type of a store_host's log. None of ours uses the context. */
typedef void log_fn(void *context, int priority, const char *line);

void log_to_stderr(void *context, int priority, const char *line);

/*
 * Returns the log to use, and sends libfuse's messages there too. In the background that is
 * syslog, with a copy of warnings and errors on standard error until the daemon has detached.
 */
log_fn *log_open(bool foreground);

#endif
