/* Tables on standard output, with columns as wide as their contents. */
#ifndef EVENFS_CTL_TERMINAL_TABLE_H
#define EVENFS_CTL_TERMINAL_TABLE_H

#include <limits.h>

#include "ctl/terminal/output.h"

#define TABLE_COLUMNS_MAX 11

struct table_row {
    unsigned count;
    struct table_cell {
        enum colour colour;
        char text[PATH_MAX + 256];
    } cells[TABLE_COLUMNS_MAX];
};

/* Adds the cells of one row with table_add(). It is called twice for each. */
typedef void table_fill_fn(const void *context, size_t index, struct table_row *row);

void table_add(struct table_row *row, enum colour colour, const char *format, ...) PRINTF_LIKE(3);

/*
 * `headings` end with NULL; one that starts with '>' is aligned to the right. The last columns,
 * as far as they would run over a terminal's edge, get lines of their own.
 */
void table_print(const char *const *headings, size_t rows, table_fill_fn *fill,
                 const void *context);

#endif
