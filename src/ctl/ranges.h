/* Lists of ranges, and how lost ones are reported. */
#ifndef EVENFS_CTL_RANGES_H
#define EVENFS_CTL_RANGES_H

#include <jansson.h>
#include <stdio.h>

#include "evenfs_ioctl.h"

/* Starts zeroed. */
struct range_list {
    struct evenfs_range *ranges;
    size_t count;
    size_t capacity;
    uint64_t total; /* of their lengths */
};

/* Ranges come in ascending order. One that continues the last, with its value, is joined to it. */
void ranges_add(struct range_list *list, struct evenfs_range range);
void ranges_free(struct range_list *list);

/* One line for each of the first `most` byte ranges, and one that counts the rest. */
void ranges_print_lost(FILE *stream, const struct range_list *list, size_t most, unsigned indent);
/* Sets "lost_bytes" and "lost_ranges". */
void ranges_set_lost(json_t *report, const struct range_list *list);

#endif
