#include "store/journal.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>

#include "util/scope.h"
#include "util/text.h"

/* Of one kind of warning, so many are shown, and then only summaries until it has gone quiet. */
#define FLOOD_LINES 10
#define SUMMARY_TICKS 10
#define QUIET_TICKS 60

static bool is_recent(const struct journal *journal, const char *line)
{
    for (unsigned i = 0; i < EVENFS_EVENTS_MAX; i++) {
        if (strncmp(journal->latest[i].text, line, sizeof journal->latest[i].text - 1) == 0)
            return true;
    }
    return false;
}

static void emit(struct journal *journal, int priority, const char *line)
{
    struct evenfs_event *event = &journal->latest[journal->count++ % EVENFS_EVENTS_MAX];

    *event = (struct evenfs_event){.time = time(NULL), .priority = (uint32_t)priority};
    text_format(event->text, sizeof event->text, "%s", line);
    if (journal->host->log)
        journal->host->log(journal->host->log_context, priority, line);
}

static void summarise(struct journal *journal, struct flood *flood)
{
    char line[ERROR_TEXT_MAX];

    if (flood->held_back == 0)
        return;
    text_format(line, sizeof line, "%" PRIu64 " more like this: %s", flood->held_back, flood->last);
    emit(journal, flood->priority, flood->held_back == 1 ? flood->last : line);
    flood->held_back = 0;
}

/* Takes the place of the kind that has been quiet for longest, if this one has none. */
static struct flood *find_flood(struct journal *journal, const char *format)
{
    struct flood *quietest = &journal->floods[0];

    for (struct flood *flood = journal->floods; flood < journal->floods + FLOOD_KINDS; flood++) {
        if (flood->format == format)
            return flood;
        if (quietest->format && (!flood->format || flood->quiet_ticks > quietest->quiet_ticks))
            quietest = flood;
    }
    summarise(journal, quietest);
    *quietest = (struct flood){.format = format};
    return quietest;
}

static bool hold_back(struct journal *journal, int priority, const char *format, const char *line)
{
    struct flood *flood = find_flood(journal, format);

    flood->quiet_ticks = 0;
    if (flood->shown < FLOOD_LINES) {
        flood->shown++;
        return false;
    }
    flood->held_back++;
    flood->priority = priority;
    text_format(flood->last, sizeof flood->last, "%s", line);
    return true;
}

__attribute__((format(printf, 4, 0))) static void
record(struct journal *journal, int priority, bool once, const char *format, va_list arguments)
{
    char line[ERROR_TEXT_MAX];
    LOCK(&journal->mutex);

    (void)vsnprintf(line, sizeof line, format, arguments);
    if (once && is_recent(journal, line))
        return;
    if (priority > LOG_WARNING || !hold_back(journal, priority, format, line))
        emit(journal, priority, line);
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

void journal_tick(struct journal *journal)
{
    LOCK(&journal->mutex);
    const bool due = ++journal->ticks % SUMMARY_TICKS == 0;

    for (struct flood *flood = journal->floods; flood < journal->floods + FLOOD_KINDS; flood++) {
        if (due)
            summarise(journal, flood);
        if (++flood->quiet_ticks >= QUIET_TICKS)
            flood->shown = 0;
    }
}

void journal_flush(struct journal *journal)
{
    LOCK(&journal->mutex);

    for (unsigned i = 0; i < FLOOD_KINDS; i++)
        summarise(journal, &journal->floods[i]);
}

void journal_report(struct journal *journal, struct evenfs_events *events)
{
    LOCK(&journal->mutex);

    events->count = (uint32_t)MIN(journal->count, EVENFS_EVENTS_MAX);
    for (unsigned i = 0; i < events->count; i++)
        events->events[i] =
            journal->latest[(journal->count - events->count + i) % EVENFS_EVENTS_MAX];
}
