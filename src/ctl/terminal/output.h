/*
 * Lines for people. All that is printed here goes through text_escape(), so a caller may pass
 * paths and the daemon's messages as they are. Only a terminal gets colour and wrapped lines.
 */
#ifndef EVENFS_CTL_TERMINAL_OUTPUT_H
#define EVENFS_CTL_TERMINAL_OUTPUT_H

#include <stdbool.h>
#include <stdio.h>

#include "util/error.h"

/* The digit of each in its escape sequence. */
enum colour {
    COLOUR_NONE,
    COLOUR_RED,
    COLOUR_GREEN,
    COLOUR_YELLOW,
};

/* The columns of the terminal, or 0 if the stream is none that can redraw a line. */
unsigned output_width(FILE *stream);

/* Part of a line. Returns the columns that it took. */
unsigned output_text(FILE *stream, enum colour colour, const char *text);
/* The columns that output_text() would take. */
unsigned output_columns(const char *text);
void output_spaces(FILE *stream, unsigned count);
/* Ends the line, or makes an empty one. */
void output_gap(FILE *stream);

/* A line that is never wrapped, such as a command to copy. */
void output_line(FILE *stream, const char *format, ...) PRINTF_LIKE(2);
/* A line of prose. */
void output_say(FILE *stream, const char *format, ...) PRINTF_LIKE(2);
/* Ends a line that is at column `indent` with the text, wrapped to `width` unless that is 0. */
void output_wrapped(FILE *stream, const char *text, unsigned indent, unsigned width);

/* "  label: text" on standard output, with the colons lined up. The label may be empty. */
void output_field(const char *label, const char *format, ...) PRINTF_LIKE(2);
/* The same, with a coloured word in front of the text. */
void output_verdict(const char *label, enum colour colour, const char *word, const char *text);
/* A command to type, set off under a field. */
void output_command(const char *format, ...) PRINTF_LIKE(1);
/* "purpose  command", with the command on a line of its own if a terminal needs that. */
void output_hint(FILE *stream, const char *purpose, const char *format, ...) PRINTF_LIKE(3);

/* Wipes a progress bar from standard error. */
void output_erase(void);
/* "program: text" on standard error. */
void output_complain(const char *format, ...) PRINTF_LIKE(1);
/* A store_host's log, which complains of warnings and worse. */
void output_log(void *context, int priority, const char *line);

#endif
