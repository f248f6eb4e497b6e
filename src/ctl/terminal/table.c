#include "ctl/terminal/table.h"

#include <assert.h>
#include <stdarg.h>
#include <sys/param.h>

#define GUTTER 2
#define FOLD_INDENT_MAX 12

struct shape {
    bool right[TABLE_COLUMNS_MAX];
    unsigned widths[TABLE_COLUMNS_MAX];
    unsigned fitting; /* the columns from this one on go under the others */
};

void table_add(struct table_row *row, enum colour colour, const char *format, ...)
{
    va_list arguments;

    assert(row->count < TABLE_COLUMNS_MAX);
    struct table_cell *cell = &row->cells[row->count++];
    cell->colour = colour;
    va_start(arguments, format);
    (void)vsnprintf(cell->text, sizeof cell->text, format, arguments);
    va_end(arguments);
}

static void widen(struct shape *shape, const struct table_row *row)
{
    for (unsigned i = 0; i < row->count; i++) {
        unsigned columns = output_columns(row->cells[i].text);
        shape->widths[i] = MAX(shape->widths[i], columns);
    }
}

static void print_row(const struct shape *shape, const struct table_row *row, unsigned count)
{
    const unsigned indent = shape->widths[0] + GUTTER;
    unsigned owed = 0;
    unsigned column = 0;

    for (unsigned i = 0; i < count; i++) {
        const struct table_cell *cell = &row->cells[i];
        const unsigned length = output_columns(cell->text);
        unsigned slack = shape->widths[i] - length;
        bool right = shape->right[i];
        unsigned gap = owed + (right ? slack : 0);

        if (i == shape->fitting ||
            (i > shape->fitting && column + gap + length > output_width(stdout))) {
            output_gap(stdout);
            column = 0;
            gap = MIN(indent, FOLD_INDENT_MAX);
        }
        output_spaces(stdout, gap);
        column += gap + output_text(stdout, cell->colour, cell->text);
        owed = GUTTER + (right ? 0 : slack);
    }
    output_gap(stdout);
}

void table_print(const char *const *headings, size_t rows, table_fill_fn *fill, const void *context)
{
    struct shape shape = {0};
    struct table_row top = {0};
    struct table_row row;

    for (unsigned i = 0; headings[i]; i++) {
        shape.right[i] = headings[i][0] == '>';
        table_add(&top, COLOUR_NONE, "%s", headings[i] + shape.right[i]);
    }
    widen(&shape, &top);
    for (size_t i = 0; i < rows; i++) {
        row.count = 0;
        fill(context, i, &row);
        assert(row.count == top.count);
        widen(&shape, &row);
    }

    const unsigned edge = output_width(stdout);
    unsigned total = shape.widths[0];
    for (shape.fitting = 1; shape.fitting < top.count; shape.fitting++) {
        total += GUTTER + shape.widths[shape.fitting];
        if (edge > 0 && total > edge)
            break;
    }

    print_row(&shape, &top, shape.fitting);
    for (size_t i = 0; i < rows; i++) {
        row.count = 0;
        fill(context, i, &row);
        print_row(&shape, &row, row.count);
    }
}
