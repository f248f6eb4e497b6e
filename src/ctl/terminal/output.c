#include "ctl/terminal/output.h"

#include <errno.h>
#include <limits.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <syslog.h>

#include "util/scope.h"
#include "util/text.h"
#include "util/wrap.h"

#define TEXT_MAX (3 * PATH_MAX)
#define LABEL_WIDTH 8
#define FIELD_INDENT (LABEL_WIDTH + 2)

/* Formats the calling function's own arguments into the array `text`. */
#define FORMAT_ARGUMENTS(text, format)                                                             \
    do {                                                                                           \
        va_list arguments;                                                                         \
        va_start(arguments, format);                                                               \
        (void)vsnprintf(text, sizeof(text), format, arguments);                                    \
        va_end(arguments);                                                                         \
    } while (0)

unsigned output_width(FILE *stream)
{
    return wrap_width(fileno(stream));
}

static bool has_colour(FILE *stream)
{
    const char *refusal = secure_getenv("NO_COLOR");

    return !(refusal && *refusal) && output_width(stream) > 0;
}

unsigned output_columns(const char *text)
{
    char safe[4 * TEXT_MAX];

    text_escape(safe, sizeof safe, text);
    return wrap_columns(safe, strlen(safe));
}

unsigned output_text(FILE *stream, enum colour colour, const char *text)
{
    char safe[4 * TEXT_MAX];

    text_escape(safe, sizeof safe, text);
    if (colour != COLOUR_NONE && has_colour(stream))
        (void)fprintf(stream, "\033[3%dm%s\033[0m", (int)colour, safe);
    else
        (void)fputs(safe, stream);
    return wrap_columns(safe, strlen(safe));
}

void output_spaces(FILE *stream, unsigned count)
{
    (void)fprintf(stream, "%*s", (int)count, "");
}

void output_gap(FILE *stream)
{
    (void)fputc('\n', stream);
}

/* Goes on from `column`. */
static void wrap(FILE *stream, const char *text, unsigned column, unsigned indent, unsigned width)
{
    char safe[4 * TEXT_MAX];
    AUTO_FREE char *lines = wrap_text(text_escape(safe, sizeof safe, text), column, indent, width);

    (void)fprintf(stream, "%s\n", lines);
}

void output_wrapped(FILE *stream, const char *text, unsigned indent, unsigned width)
{
    wrap(stream, text, indent, indent, width);
}

void output_line(FILE *stream, const char *format, ...)
{
    char text[TEXT_MAX];

    FORMAT_ARGUMENTS(text, format);
    output_wrapped(stream, text, 0, 0);
}

void output_say(FILE *stream, const char *format, ...)
{
    char text[TEXT_MAX];

    FORMAT_ARGUMENTS(text, format);
    output_wrapped(stream, text, 0, output_width(stream));
}

void output_verdict(const char *label, enum colour colour, const char *word, const char *text)
{
    (void)printf("%*s%s ", LABEL_WIDTH, label, *label ? ":" : " ");
    unsigned column = FIELD_INDENT + output_text(stdout, colour, word);
    wrap(stdout, text, column, FIELD_INDENT, output_width(stdout));
}

void output_field(const char *label, const char *format, ...)
{
    char text[TEXT_MAX];

    FORMAT_ARGUMENTS(text, format);
    output_verdict(label, COLOUR_NONE, "", text);
}

/* A command is never broken, but gives up its margin if it fits without. */
static void print_command(FILE *stream, unsigned indent, const char *command)
{
    const unsigned width = output_width(stream);
    const unsigned needed = output_columns(command);

    output_spaces(stream, needed <= width ? MIN(indent, width - needed) : indent);
    output_line(stream, "%s", command);
}

void output_command(const char *format, ...)
{
    char text[TEXT_MAX];

    FORMAT_ARGUMENTS(text, format);
    print_command(stdout, FIELD_INDENT + 2, text);
}

void output_hint(FILE *stream, const char *purpose, const char *format, ...)
{
    const unsigned width = output_width(stream);
    char text[TEXT_MAX];

    FORMAT_ARGUMENTS(text, format);
    if (width == 0 || output_columns(purpose) + 2 + output_columns(text) <= width) {
        output_line(stream, "%s  %s", purpose, text);
    } else {
        output_say(stream, "%s", purpose);
        print_command(stream, 2, text);
    }
}

void output_erase(void)
{
    if (output_width(stderr) > 0)
        (void)fputs("\r\033[K", stderr);
}

void output_complain(const char *format, ...)
{
    char text[TEXT_MAX];
    char safe[4 * TEXT_MAX];

    FORMAT_ARGUMENTS(text, format);
    AUTO_FREE char *complaint =
        wrap_complaint(program_invocation_short_name, text_escape(safe, sizeof safe, text));
    output_erase();
    (void)fputs(complaint, stderr);
}

void output_log(void *context, int priority, const char *line)
{
    (void)context;
    if (priority <= LOG_WARNING)
        output_complain("warning: %s", line);
}
