#include "ctl/ranges.h"

#include <inttypes.h>
#include <stdlib.h>

#include "ctl/terminal/json_report.h"
#include "ctl/terminal/output.h"
#include "ctl/terminal/wording.h"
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
                    wording_count(list->count - most, "more range").text);
}

void ranges_set_lost(json_t *report, const struct range_list *list)
{
    json_t *ranges = json_array();

    for (size_t i = 0; i < list->count; i++) {
        json_t *range = json_object();

        json_report_count(range, "offset", list->ranges[i].start);
        json_report_count(range, "length", list->ranges[i].end - list->ranges[i].start);
        json_report_append(ranges, range);
    }
    json_report_count(report, "lost_bytes", list->total);
    json_report_set(report, "lost_ranges", ranges);
}
