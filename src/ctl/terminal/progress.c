#include "ctl/terminal/progress.h"

#include <string.h>
#include <sys/param.h>

#include "ctl/terminal/output.h"
#include "ctl/terminal/wording.h"
#include "util/clock.h"
#include "util/text.h"

/* In milliseconds. */
#define REDRAW_EVERY 100
#define FIRST_LINE_AFTER 1000
#define LINES_APART_MOST 60000
#define RATE_MEMORY 10000.0

/* The room kept for the figures, so that the bar does not change its length with them. */
#define FIGURES_WIDTH 52
#define BAR_LEAST 5
#define BAR_MOST 60

static uint64_t milliseconds_now(void)
{
    return clock_now() / MILLISECOND;
}

void progress_start(struct progress *progress, const char *verb, uint64_t done)
{
    uint64_t now = milliseconds_now();

    *progress = (struct progress){
        .verb = verb,
        .started_at = now,
        .show_at = now + (output_width(stderr) ? 0 : FIRST_LINE_AFTER),
        .sampled_at = now,
        .sampled_bytes = done,
    };
}

uint64_t progress_elapsed(const struct progress *progress)
{
    return milliseconds_now() - progress->started_at;
}

static void sample(struct progress *progress, uint64_t now, uint64_t done, bool moving)
{
    double passed = (double)(now - progress->sampled_at);
    double kept = RATE_MEMORY / (RATE_MEMORY + passed);

    if (moving && done >= progress->sampled_bytes) {
        progress->recent_bytes =
            progress->recent_bytes * kept + (double)(done - progress->sampled_bytes);
        progress->recent_milliseconds = progress->recent_milliseconds * kept + passed;
    }
    progress->sampled_at = now;
    progress->sampled_bytes = done;
}

static struct phrase figures(const struct progress *progress, uint64_t done, uint64_t total)
{
    struct phrase result;
    double rate = progress->recent_bytes * 1000 / MAX(progress->recent_milliseconds, 1);

    text_format(result.text, sizeof result.text, "%u%% of %s", wording_percent(done, total),
                text_size(total).text);
    if (progress->note) {
        text_append(result.text, sizeof result.text, ", %s", progress->note);
    } else if (rate >= 1 && done < total) {
        uint64_t seconds = (uint64_t)((double)(total - done) / rate) + 1;
        text_append(result.text, sizeof result.text, ", %s/s, %s left",
                    text_size((uint64_t)rate).text, wording_duration(seconds * 1000).text);
    }
    return result;
}

/* Keeps out of the last column, where a terminal would wrap and the next draw would scroll. */
static void draw(const struct progress *progress, uint64_t done, uint64_t total, unsigned width)
{
    struct phrase line = {""};
    int room = (int)width - 1 - (int)strlen(progress->verb) - (int)strlen(" [] ") - FIGURES_WIDTH;

    text_append(line.text, sizeof line.text, "%s ", progress->verb);
    if (room >= BAR_LEAST)
        text_append(line.text, sizeof line.text, "[%s] ",
                    wording_bar(done, total, (unsigned)MIN(room, BAR_MOST)).text);
    text_append(line.text, sizeof line.text, "%s, %s", text_size(done).text,
                figures(progress, done, total).text);
    (void)fprintf(stderr, "\r%.*s\033[K", (int)width - 1, line.text);
}

void progress_update(struct progress *progress, uint64_t done, uint64_t total, const char *note)
{
    uint64_t now = milliseconds_now();
    uint64_t elapsed = now - progress->started_at;
    bool news = note != progress->note && elapsed >= FIRST_LINE_AFTER;

    sample(progress, now, done, note == NULL);
    if (now < progress->show_at && !news)
        return;
    progress->note = note;
    unsigned width = output_width(stderr);
    if (width)
        draw(progress, done, total, width);
    else
        output_line(stderr, "%s: %s, %s", progress->verb, text_size(done).text,
                    figures(progress, done, total).text);
    progress->show_at = now + (width ? REDRAW_EVERY : MIN(elapsed, LINES_APART_MOST));
}
