#include "util/log.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>
#include <time.h>

#include "util/memory.h"
#include "util/scope.h"
#include "util/text.h"

/* Of one kind of warning, so many are shown, and then only summaries until it has gone quiet. */
#define FLOOD_LINES 10
#define SUMMARY_TICKS 10
#define QUIET_TICKS 60

#define FLOOD_KINDS 16

/* Warnings that come from one format are of one kind. */
struct flood {
    const char *format;
    unsigned shown;
    uint64_t quiet_ticks;
    uint64_t held_back;
    int priority;
    char last[512];
};

struct log {
    log_sink_fn *sink;
    void *context;
    pthread_mutex_t mutex; /* guards the rest; taken last of all locks */
    uint64_t count;
    struct evenfs_event latest[EVENFS_EVENTS_MAX];
    uint64_t ticks;
    struct flood floods[FLOOD_KINDS];
};

struct log *log_new(log_sink_fn *sink, void *context)
{
    struct log *log = memory_new(1, sizeof *log);

    log->sink = sink;
    log->context = context;
    pthread_mutex_init(&log->mutex, NULL);
    return log;
}

static bool is_recent(const struct log *log, const char *line)
{
    for (unsigned i = 0; i < EVENFS_EVENTS_MAX; i++) {
        if (strncmp(log->latest[i].text, line, sizeof log->latest[i].text - 1) == 0)
            return true;
    }
    return false;
}

static void emit(struct log *log, int priority, const char *line)
{
    struct evenfs_event *event = &log->latest[log->count++ % EVENFS_EVENTS_MAX];

    *event = (struct evenfs_event){.time = time(NULL), .priority = (uint32_t)priority};
    text_format(event->text, sizeof event->text, "%s", line);
    if (log->sink)
        log->sink(log->context, priority, line);
}

static void summarise(struct log *log, struct flood *flood)
{
    char line[ERROR_TEXT_MAX];

    if (flood->held_back == 0)
        return;
    text_format(line, sizeof line, "%" PRIu64 " more like this: %s", flood->held_back, flood->last);
    emit(log, flood->priority, flood->held_back == 1 ? flood->last : line);
    flood->held_back = 0;
}

/* Takes the place of the kind that has been quiet for longest, if this one has none. */
static struct flood *find_flood(struct log *log, const char *format)
{
    struct flood *quietest = &log->floods[0];

    for (struct flood *flood = log->floods; flood < log->floods + FLOOD_KINDS; flood++) {
        if (flood->format == format)
            return flood;
        if (quietest->format && (!flood->format || flood->quiet_ticks > quietest->quiet_ticks))
            quietest = flood;
    }
    summarise(log, quietest);
    *quietest = (struct flood){.format = format};
    return quietest;
}

static bool hold_back(struct log *log, int priority, const char *format, const char *line)
{
    struct flood *flood = find_flood(log, format);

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

__attribute__((format(printf, 4, 0))) static void record(struct log *log, int priority, bool once,
                                                         const char *format, va_list arguments)
{
    char line[ERROR_TEXT_MAX];
    LOCK(&log->mutex);

    (void)vsnprintf(line, sizeof line, format, arguments);
    if (once && is_recent(log, line))
        return;
    if (priority > LOG_WARNING || !hold_back(log, priority, format, line))
        emit(log, priority, line);
}

void log_write(struct log *log, int priority, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    record(log, priority, false, format, arguments);
    va_end(arguments);
}

void log_write_once(struct log *log, int priority, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    record(log, priority, true, format, arguments);
    va_end(arguments);
}

void log_tick(struct log *log)
{
    LOCK(&log->mutex);
    const bool due = ++log->ticks % SUMMARY_TICKS == 0;

    for (struct flood *flood = log->floods; flood < log->floods + FLOOD_KINDS; flood++) {
        if (due)
            summarise(log, flood);
        if (++flood->quiet_ticks >= QUIET_TICKS)
            flood->shown = 0;
    }
}

void log_free(struct log *log)
{
    for (unsigned i = 0; i < FLOOD_KINDS; i++)
        summarise(log, &log->floods[i]);
    pthread_mutex_destroy(&log->mutex);
    free(log);
}

void log_report(struct log *log, struct evenfs_events *events)
{
    LOCK(&log->mutex);

    events->count = (uint32_t)MIN(log->count, EVENFS_EVENTS_MAX);
    for (unsigned i = 0; i < events->count; i++)
        events->events[i] = log->latest[(log->count - events->count + i) % EVENFS_EVENTS_MAX];
}
