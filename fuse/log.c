#include "log.h"

#include <fuse_log.h>
#include <stdio.h>
#include <string.h>

#include "util/text.h"

#define ESCAPED_MAX (4 * ERROR_TEXT_MAX)

void log_to_stderr(void *context, int priority, const char *line)
{
    char escaped[ESCAPED_MAX];

    (void)context, (void)priority;
    (void)fprintf(stderr, "evenfs: %s\n", text_escape(escaped, sizeof escaped, line));
}

static void log_to_syslog(void *context, int priority, const char *line)
{
    char escaped[ESCAPED_MAX];

    syslog(priority, "%s", text_escape(escaped, sizeof escaped, line));
    if (priority <= LOG_WARNING)
        log_to_stderr(context, priority, line);
}

#define VPRINTF_LIKE(format_at) __attribute__((format(printf, format_at, 0)))

/* libfuse's levels are syslog's priorities. */
VPRINTF_LIKE(3)
static void relay(log_fn *log, enum fuse_log_level level, const char *format, va_list arguments)
{
    char line[ERROR_TEXT_MAX];

    (void)vsnprintf(line, sizeof line, format, arguments);
    size_t length = strlen(line);
    if (length > 0 && line[length - 1] == '\n')
        line[length - 1] = '\0';
    log(NULL, (int)level, line);
}

VPRINTF_LIKE(2)
static void relay_to_stderr(enum fuse_log_level level, const char *format, va_list arguments)
{
    relay(log_to_stderr, level, format, arguments);
}

VPRINTF_LIKE(2)
static void relay_to_syslog(enum fuse_log_level level, const char *format, va_list arguments)
{
    relay(log_to_syslog, level, format, arguments);
}

log_fn *log_open(bool foreground)
{
    if (foreground) {
        fuse_set_log_func(relay_to_stderr);
        return log_to_stderr;
    }
    openlog("evenfs", LOG_PID, LOG_DAEMON);
    fuse_set_log_func(relay_to_syslog);
    return log_to_syslog;
}
