#include "util/log_output.h"

#include <errno.h>
#include <inttypes.h>
#include <poll.h>
#include <string.h>
#include <sys/param.h>
#include <sys/queue.h>
#include <unistd.h>

#include "util/clock.h"
#include "util/memory.h"
#include "util/pool.h"
#include "util/scope.h"
#include "util/text.h"
#include "util/wrap.h"

#define ESCAPED_MAX (4 * ERROR_TEXT_MAX)
#define QUEUE_BYTES_MAX ((size_t)256 << 10)
#define FLUSH_TIME SECOND

struct line {
    TAILQ_ENTRY(line) link;
    size_t size;
    uint64_t dropped; /* how many came after it, and found no room */
    int priority;
    char text[];
};

/* Each place that lines go to has its own queue, so that one which is stuck stops no other. */
struct output {
    void (*write)(int priority, const char *text);
    int threshold; /* the last priority that it takes, or -1 */
    struct pool *pool;

    pthread_mutex_t mutex;         /* guards the rest */
    TAILQ_HEAD(lines, line) lines; /* a thread is writing the first */
    size_t size;
    uint64_t moved_at; /* when it began on that */
    pthread_cond_t emptied;
};

enum {
    TO_STDERR,
    TO_SYSLOG,
    OUTPUTS
};

/* A process has one standard error and one syslog. */
static struct output outputs[OUTPUTS];
static const char *program;

/* Not through stdio, whose lock exit() may want. */
static void write_to_stderr(int priority, const char *text)
{
    AUTO_FREE char *line = wrap_complaint(program, text);

    (void)priority;
    for (const char *rest = line; *rest;) {
        const ssize_t written = write(STDERR_FILENO, rest, strlen(rest));

        if (written > 0)
            rest += written;
        else if (written < 0 && errno == EAGAIN)
            (void)poll(&(struct pollfd){.fd = STDERR_FILENO, .events = POLLOUT}, 1, -1);
        else
            return;
    }
}

static void write_to_syslog(int priority, const char *text)
{
    syslog(priority, "%s", text);
}

static struct line *new_line(int priority, const char *text)
{
    const size_t size = sizeof(struct line) + strlen(text) + 1;
    struct line *line = memory_new(1, size);

    line->size = size;
    line->priority = priority;
    memcpy(line->text, text, strlen(text) + 1);
    return line;
}

static struct line *first_line(struct output *output)
{
    LOCK(&output->mutex);

    return TAILQ_FIRST(&output->lines);
}

/* Frees the line that has been written, and returns the next. */
static struct line *advance(struct output *output, struct line *written)
{
    LOCK(&output->mutex);

    if (written->dropped > 0) {
        char text[128];

        text_format(text, sizeof text,
                    "dropped %" PRIu64 " line%s here, since the log was not read", written->dropped,
                    text_plural(written->dropped));
        struct line *notice = new_line(LOG_WARNING, text);
        TAILQ_INSERT_AFTER(&output->lines, written, notice, link);
        output->size += notice->size;
    }
    struct line *next = TAILQ_NEXT(written, link);
    TAILQ_REMOVE(&output->lines, written, link);
    output->size -= written->size;
    output->moved_at = clock_now();
    free(written);
    if (!next)
        pthread_cond_broadcast(&output->emptied);
    return next;
}

static void write_lines(void *context, unsigned index)
{
    struct output *output = context;

    (void)index;
    for (struct line *line = first_line(output); line; line = advance(output, line))
        output->write(line->priority, line->text);
}

/* Returns whether the queue was empty, and so has no thread to write it. */
static bool enqueue(struct output *output, int priority, const char *text)
{
    LOCK(&output->mutex);
    struct line *last = TAILQ_LAST(&output->lines, lines);

    if (last && output->size >= QUEUE_BYTES_MAX) {
        last->dropped++;
        return false;
    }
    struct line *line = new_line(priority, text);
    TAILQ_INSERT_TAIL(&output->lines, line, link);
    output->size += line->size;
    if (!last)
        output->moved_at = clock_now();
    return !last;
}

void log_output_line(void *context, int priority, const char *line)
{
    char escaped[ESCAPED_MAX];

    (void)context;
    text_escape(escaped, sizeof escaped, line);
    for (struct output *output = outputs; output < outputs + OUTPUTS; output++) {
        if (priority <= output->threshold && enqueue(output, priority, escaped))
            pool_start(output->pool, write_lines, output);
    }
}

void log_output_flush(void)
{
    const uint64_t start = clock_now();

    for (struct output *output = outputs; output < outputs + OUTPUTS; output++) {
        LOCK(&output->mutex);

        /* One that has been stuck for that long already is not waited for again. */
        while (
            !TAILQ_EMPTY(&output->lines) &&
            clock_wait(&output->emptied, &output->mutex, MIN(start, output->moved_at) + FLUSH_TIME))
            continue;
    }
}

void log_output_open(const char *name, bool foreground)
{
    program = name;
    outputs[TO_STDERR] = (struct output){.write = write_to_stderr,
                                         .threshold = foreground ? LOG_DEBUG : LOG_WARNING};
    outputs[TO_SYSLOG] =
        (struct output){.write = write_to_syslog, .threshold = foreground ? -1 : LOG_DEBUG};
    for (struct output *output = outputs; output < outputs + OUTPUTS; output++) {
        output->pool = pool_new();
        pthread_mutex_init(&output->mutex, NULL);
        pthread_cond_init(&output->emptied, NULL);
        TAILQ_INIT(&output->lines);
    }
    openlog(name, LOG_PID, LOG_DAEMON);
}
