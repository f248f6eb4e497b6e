#include "ctl/ranges.h"

#include <inttypes.h>
#include <stdlib.h>

#include "ctl/output.h"
#include "ctl/phrase.h"
#include "ctl/record.h"
#include "util/memory.h"
#include "util/text.h"

void ranges_add(struct range_list *list, struct evenfs_range range)
{
    list->total += range.end - range.start;
    if (list->count > 0) {
        struct evenfs_range *last = &list->ranges[list->count - 1];

        if (last->end == range.start && last->value == range.value) {
            last->end = range.end;
            return;
        }
    }
    list->ranges = memory_grow(list->ranges, &list->capacity, list->count + 1, sizeof range);
    list->ranges[list->count++] = range;
}

void ranges_free(struct range_list *list)
{
    free(list->ranges);
    *list = (struct range_list){0};
}

void ranges_print_lost(FILE *stream, const struct range_list *list, size_t most, unsigned indent)
{
    for (size_t i = 0; i < list->count && i < most; i++) {
        const struct evenfs_range *range = &list->ranges[i];

        output_line(stream, "%*sbytes %" PRIu64 " to %" PRIu64 " (%s)", (int)indent, "",
                    range->start, range->end - 1, text_size(range->end - range->start).text);
    }
    if (list->count > most)
        output_line(stream, "%*sand %s, which --json lists", (int)indent, "",
                    phrase_count(list->count - most, "more range").text);
}

void ranges_record_lost(json_t *report, const struct range_list *list)
{
    json_t *ranges = json_array();

    for (size_t i = 0; i < list->count; i++) {
        json_t *range = json_object();

        record_count(range, "offset", list->ranges[i].start);
        record_count(range, "length", list->ranges[i].end - list->ranges[i].start);
        record_append(ranges, range);
    }
    record_count(report, "lost_bytes", list->total);
    record_set(report, "lost_ranges", ranges);
}
