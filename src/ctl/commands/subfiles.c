/* The command subfiles. */
#include <inttypes.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>

#include "ctl/commands/command.h"
#include "ctl/store_info.h"
#include "ctl/terminal/json_report.h"
#include "ctl/terminal/table.h"
#include "ctl/terminal/wording.h"
#include "scheme/subfile.h"
#include "util/memory.h"
#include "util/text.h"

struct subfile {
    struct place place; /* of any one of its extents */
    uint64_t extents;
    uint64_t bytes;
};

/* Only the subfiles that hold data: there may be more of the others than could ever be counted. */
struct census {
    void *tree; /* owns them */
    const struct subfile **sorted;
    size_t count;
};

static int compare_indices(const void *a, const void *b)
{
    const struct place *one = &((const struct subfile *)a)->place;
    const struct place *other = &((const struct subfile *)b)->place;

    return memcmp(one->order + one->replicas, other->order + one->replicas,
                  one->count - one->replicas);
}

static void count_extent(struct census *census, const struct layout *layout, uint32_t extent,
                         uint64_t blocks)
{
    struct subfile *fresh = memory_new(1, sizeof *fresh);

    placement_find(layout, extent, &fresh->place);
    struct subfile **found = tsearch(fresh, &census->tree, compare_indices);
    if (!found)
        memory_exhausted();
    if (*found == fresh)
        census->count++;
    else
        free(fresh);
    (*found)->extents++;
    (*found)->bytes += blocks * EVENFS_BLOCK_SIZE;
}

static void collect(const void *entry, VISIT visit, void *context)
{
    const struct subfile ***next = context;

    if (visit == postorder || visit == leaf)
        *(*next)++ = *(const struct subfile *const *)entry;
}

static void take_census(struct census *census, const struct layout *layout,
                        const struct range_list *extents)
{
    for (size_t i = 0; i < extents->count; i++) {
        const struct evenfs_range *range = &extents->ranges[i];

        for (uint64_t extent = range->start; extent < range->end; extent++)
            count_extent(census, layout, (uint32_t)extent, range->value);
    }
    const struct subfile **next = memory_new(census->count, sizeof(const struct subfile *));
    census->sorted = next;
    twalk_r(census->tree, collect, &next);
}

static void print_census_json(const struct census *census)
{
    json_t *report = json_object();
    json_t *records = json_array();

    for (size_t i = 0; i < census->count; i++) {
        json_t *record = json_object();

        json_report_place(record, &census->sorted[i]->place);
        json_report_count(record, "extents", census->sorted[i]->extents);
        json_report_count(record, "bytes", census->sorted[i]->bytes);
        json_report_append(records, record);
    }
    json_report_set(report, "subfiles", records);
    json_report_print(report);
}

static void fill_subfile(const void *context, size_t index, struct table_row *row)
{
    const struct subfile *subfile = ((const struct census *)context)->sorted[index];
    char name[SUBFILE_NAME_MAX];

    subfile_name(&subfile->place, name);
    table_add(row, COLOUR_NONE, "%s", name);
    table_add(row, COLOUR_NONE, "%s", wording_seats(subfile->place.holders).text);
    table_add(row, COLOUR_NONE, "%" PRIu64, subfile->extents);
    table_add(row, COLOUR_NONE, "%s", text_size(subfile->bytes).text);
}

int command_subfiles(const struct invocation *invocation, struct error *error)
{
    static const char *const headings[] = {"SUBFILE", "HOLDERS", ">EXTENTS", ">BYTES", NULL};
    struct store_info *info = NULL;
    struct range_list extents = {0};
    struct census census = {0};
    int code = store_info_open(&info, invocation->key_file, invocation->operands, 1, error);

    if (code < 0)
        return code;
    struct layout layout = info->now.layout;
    code = store_info_list(info, EVENFS_RANGES_EXTENTS, &extents, error);
    store_info_close(info);
    if (code == 0)
        take_census(&census, &layout, &extents);
    if (code == 0 && invocation_has(invocation, OPTION_JSON))
        print_census_json(&census);
    else if (code == 0)
        table_print(headings, census.count, fill_subfile, &census);
    tdestroy(census.tree, free);
    free(census.sorted);
    ranges_free(&extents);
    return code;
}
