/* Breaking prose into lines, for a terminal. What goes to a pipe or a file is never broken. */
#ifndef EVENFS_UTIL_WRAP_H
#define EVENFS_UTIL_WRAP_H

#include <stddef.h>

/* The columns of the terminal, or 0 if the descriptor is none that can redraw a line. */
unsigned wrap_width(int descriptor);

/* The columns that so many bytes of UTF-8 take. */
unsigned wrap_columns(const char *text, size_t length);

/*
 * Returns the text in lines of at most `width` columns, for free(); with a width of 0, as it is.
 * It starts at `column`, and later lines are indented. Lines break at spaces, but not between a
 * figure and its unit, nor within 'single quotes', which hold commands to copy. Those run over if
 * they are longer than a line.
 */
char *wrap_text(const char *text, unsigned column, unsigned indent, unsigned width);

/* Returns "program: text", wrapped for standard error and with a line feed, for free(). */
char *wrap_complaint(const char *program, const char *text);

#endif
