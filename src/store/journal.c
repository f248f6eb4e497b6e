#include "store/journal.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>

#include "util/scope.h"
#include "util/text.h"

static bool is_recent(const struct journal *journal, const char *line)
{
    for (unsigned i = 0; i < EVENFS_EVENTS_MAX; i++) {
        if (strncmp(journal->latest[i].text, line, sizeof journal->latest[i].text - 1) == 0)
            return true;
    }
    return false;
}

__attribute__((format(printf, 4, 0))) static void
record(struct journal *journal, int priority, bool once, const char *format, va_list arguments)
{
    char line[ERROR_TEXT_MAX];
    LOCK(&journal->mutex);

    (void)vsnprintf(line, sizeof line, format, arguments);
    if (once && is_recent(journal, line))
        return;

    struct evenfs_event *event = &journal->latest[journal->count++ % EVENFS_EVENTS_MAX];
    *event = (struct evenfs_event){.time = time(NULL), .priority = (uint32_t)priority};
    text_format(event->text, sizeof event->text, "%s", line);
    if (journal->host->log)
        journal->host->log(journal->host->log_context, priority, line);
}

void journal_write(struct journal *journal, int priority, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    record(journal, priority, false, format, arguments);
    va_end(arguments);
}

void journal_write_once(struct journal *journal, int priority, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    record(journal, priority, true, format, arguments);
    va_end(arguments);
}

void journal_report(struct journal *journal, struct evenfs_events *events)
{
    LOCK(&journal->mutex);

    events->count = (uint32_t)MIN(journal->count, EVENFS_EVENTS_MAX);
    for (unsigned i = 0; i < events->count; i++)
        events->events[i] =
            journal->latest[(journal->count - events->count + i) % EVENFS_EVENTS_MAX];
}
