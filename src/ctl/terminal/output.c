#include "ctl/terminal/output.h"

#include <errno.h>
#include <limits.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <syslog.h>
#include <unistd.h>

#include "util/text.h"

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
    const char *type = secure_getenv("TERM");
    struct winsize size;

    if (ioctl(fileno(stream), TIOCGWINSZ, &size) < 0 || (type && strcmp(type, "dumb") == 0))
        return 0;
    return size.ws_col ? size.ws_col : 80;
}

static bool has_colour(FILE *stream)
{
    const char *refusal = secure_getenv("NO_COLOR");

    return !(refusal && *refusal) && output_width(stream) > 0;
}

static unsigned count_characters(const char *text, size_t length)
{
    unsigned count = 0;

    for (size_t i = 0; i < length; i++)
        count += ((unsigned char)text[i] & 0xc0) != 0x80;
    return count;
}

unsigned output_columns(const char *text)
{
    char safe[4 * TEXT_MAX];

    text_escape(safe, sizeof safe, text);
    return count_characters(safe, strlen(safe));
}

unsigned output_text(FILE *stream, enum colour colour, const char *text)
{
    char safe[4 * TEXT_MAX];

    text_escape(safe, sizeof safe, text);
    if (colour != COLOUR_NONE && has_colour(stream))
        (void)fprintf(stream, "\033[3%dm%s\033[0m", (int)colour, safe);
    else
        (void)fputs(safe, stream);
    return count_characters(safe, strlen(safe));
}

void output_spaces(FILE *stream, unsigned count)
{
    (void)fprintf(stream, "%*s", (int)count, "");
}

void output_gap(FILE *stream)
{
    (void)fputc('\n', stream);
}

/* Goes on from `column`. A word that is longer than a line is left whole. */
static void wrap(FILE *stream, const char *text, unsigned column, unsigned indent, unsigned width)
{
    char safe[4 * TEXT_MAX];

    for (const char *word = text_escape(safe, sizeof safe, text); *word;) {
        size_t spaces = strspn(word, " ");
        size_t length = spaces + strcspn(word + spaces, " ");

        if (width && spaces && column > indent && column + count_characters(word, length) > width) {
            output_gap(stream);
            output_spaces(stream, indent);
            column = indent;
            word += spaces;
            length -= spaces;
        }
        (void)fwrite(word, 1, length, stream);
        column += count_characters(word, length);
        word += length;
    }
    output_gap(stream);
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

void output_command(const char *format, ...)
{
    char text[TEXT_MAX];

    FORMAT_ARGUMENTS(text, format);
    output_line(stdout, "%*s%s", FIELD_INDENT + 2, "", text);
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
    output_erase();
    (void)fprintf(stderr, "%s: %s\n", program_invocation_short_name,
                  text_escape(safe, sizeof safe, text));
}

void output_log(void *context, int priority, const char *line)
{
    (void)context;
    if (priority <= LOG_WARNING)
        output_complain("warning: %s", line);
}
