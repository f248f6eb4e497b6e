#include "util/wrap.h"

#include <ctype.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "util/memory.h"
#include "util/scope.h"

#define WIDTH_UNKNOWN 80
#define COMPLAINT_INDENT 2

unsigned wrap_width(int descriptor)
{
    const char *type = secure_getenv("TERM");
    struct winsize size;

    if (ioctl(descriptor, TIOCGWINSZ, &size) < 0 || (type && strcmp(type, "dumb") == 0))
        return 0;
    return size.ws_col ? size.ws_col : WIDTH_UNKNOWN;
}

unsigned wrap_columns(const char *text, size_t length)
{
    unsigned count = 0;

    for (size_t i = 0; i < length; i++)
        count += ((unsigned char)text[i] & 0xc0) != 0x80;
    return count;
}

/*
 * The length of the quotation that `text` starts with, or 0. A command may quote its own words, so
 * they nest. An apostrophe within a word neither opens nor closes one.
 */
static size_t measure_quotation(const char *text)
{
    unsigned depth = 1;

    if (*text != '\'')
        return 0;
    for (size_t i = 1; text[i]; i++) {
        if (text[i] != '\'' || text[i - 1] == '\\')
            continue;
        if (strchr(" =$", text[i - 1]))
            depth++;
        else if (strchr(" ',;:.?)", text[i + 1]) && --depth == 0)
            return i + 1;
    }
    return 0;
}

static bool is_unit(const char *word)
{
    static const char *const units[] = {"B",   "KiB", "MiB", "GiB", "TiB",
                                        "PiB", "EiB", "s",   "min", "h"};
    const size_t length = strcspn(word, " ,;:./)");

    for (size_t i = 0; i < sizeof units / sizeof *units; i++)
        if (strlen(units[i]) == length && strncmp(word, units[i], length) == 0)
            return true;
    return false;
}

/* The length of what must stay on one line. */
static size_t measure_word(const char *word)
{
    const size_t opening = strspn(word, "(");
    size_t length = opening + measure_quotation(word + opening);

    length += strcspn(word + length, " ");
    if (length > 0 && isdigit((unsigned char)word[length - 1]) && word[length] &&
        is_unit(word + length + 1))
        length += 1 + strcspn(word + length + 1, " ");
    return length;
}

char *wrap_text(const char *text, unsigned column, unsigned indent, unsigned width)
{
    char *lines = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&lines, &size);

    if (!stream)
        memory_exhausted();
    while (*text) {
        const size_t spaces = strspn(text, " ");
        size_t length = spaces + measure_word(text + spaces);

        if (width && spaces && column > indent && column + wrap_columns(text, length) > width) {
            text += spaces;
            length -= spaces;
            /* It is better to leave the margin than the screen. */
            const unsigned needed = wrap_columns(text, length);
            column = needed <= width && indent + needed > width ? width - needed : indent;
            (void)fprintf(stream, "\n%*s", (int)column, "");
        }
        (void)fwrite(text, 1, length, stream);
        column += wrap_columns(text, length);
        text += length;
    }
    if (fclose(stream) != 0)
        memory_exhausted();
    return lines;
}

char *wrap_complaint(const char *program, const char *text)
{
    AUTO_FREE char *whole = NULL;
    char *lines = NULL;

    if (asprintf(&whole, "%s: %s", program, text) < 0)
        memory_exhausted();
    AUTO_FREE char *wrapped = wrap_text(whole, 0, COMPLAINT_INDENT, wrap_width(STDERR_FILENO));
    if (asprintf(&lines, "%s\n", wrapped) < 0)
        memory_exhausted();
    return lines;
}
