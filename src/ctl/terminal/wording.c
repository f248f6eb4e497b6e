#include "ctl/terminal/wording.h"

#include <inttypes.h>
#include <string.h>
#include <sys/param.h>
#include <time.h>
#include <uuid/uuid.h>

#include "util/text.h"

struct phrase wording_count(uint64_t count, const char *noun)
{
    struct phrase result;

    text_format(result.text, sizeof result.text, "%" PRIu64 " %s%s", count, noun,
                count == 1 ? "" : "s");
    return result;
}

static void append_seats(struct phrase *phrase, seat_set seats, const char *between,
                         const char *before_last)
{
    SEAT_FOREACH (seat, seats) {
        const char *separator = seat_next(seats, seat) ? between : before_last;
        text_append(phrase->text, sizeof phrase->text, "%s%u",
                    seat == seat_first(seats) ? "" : separator, seat);
    }
}

struct phrase wording_seats(seat_set seats)
{
    struct phrase result = {""};

    append_seats(&result, seats, " ", " ");
    return result;
}

struct phrase wording_nodes(seat_set seats)
{
    struct phrase result;

    text_format(result.text, sizeof result.text, "node%s%s", seat_count(seats) == 1 ? "" : "s",
                seats ? " " : "");
    append_seats(&result, seats, ", ", " and ");
    return result;
}

struct phrase wording_duration(uint64_t milliseconds)
{
    struct phrase result;
    uint64_t seconds = milliseconds / 1000;
    uint64_t minutes = seconds / 60;

    if (seconds < 10 && milliseconds % 1000 != 0)
        text_format(result.text, sizeof result.text, "%.2f s", (double)milliseconds / 1000);
    else if (minutes == 0)
        text_format(result.text, sizeof result.text, "%" PRIu64 " s", seconds);
    else if (minutes < 60)
        text_format(result.text, sizeof result.text, "%" PRIu64 " min %" PRIu64 " s", minutes,
                    seconds % 60);
    else
        text_format(result.text, sizeof result.text, "%" PRIu64 " h %" PRIu64 " min", minutes / 60,
                    minutes % 60);
    return result;
}

struct phrase wording_time(int64_t seconds)
{
    struct phrase result;
    time_t time = (time_t)seconds;
    struct tm parts;

    if (!localtime_r(&time, &parts) || !strftime(result.text, sizeof result.text, "%F %T", &parts))
        return (struct phrase){"an unknown time"};
    return result;
}

static unsigned scale(uint64_t part, uint64_t whole, unsigned steps)
{
    if (part >= whole)
        return whole ? steps : 0;
    unsigned step = (unsigned)((double)part * steps / (double)whole);
    return MIN(step, steps - 1);
}

struct phrase wording_bar(uint64_t part, uint64_t whole, unsigned width)
{
    struct phrase result = {""};

    width = MIN(width, (unsigned)sizeof result.text - 1);
    unsigned filled = scale(part, whole, width);
    memset(result.text, '.', width);
    memset(result.text, '#', part > 0 && width > 0 ? MAX(filled, 1) : filled);
    return result;
}

unsigned wording_percent(uint64_t part, uint64_t whole)
{
    return scale(part, whole, 100);
}

struct phrase wording_id(const uint8_t id[16])
{
    struct phrase result;

    uuid_unparse_lower(id, result.text);
    return result;
}

const char *wording_device(const char *source)
{
    if (strncmp(source, "/dev/", strlen("/dev/")) == 0)
        source += strlen("/dev/");
    return *source ? source : "-";
}
