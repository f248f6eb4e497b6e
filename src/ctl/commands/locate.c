/* The command locate. */
#include <errno.h>
#include <inttypes.h>

#include "ctl/commands/command.h"
#include "ctl/commands/job_report.h"
#include "ctl/parse.h"
#include "ctl/terminal/json_report.h"
#include "ctl/terminal/table.h"
#include "scheme/subfile.h"
#include "util/text.h"

struct location {
    const struct store_info *info;
    uint64_t offset;
    uint32_t extent;
    struct place place;
    unsigned copy_count; /* 0 if the extent was never written */
    const struct evenfs_node *holders[SEAT_MAX];
};

/* Empty for a caller who is not shown the nodes' paths. */
static struct quoted copy_path(const struct location *location, size_t index)
{
    const char *directory = location->holders[index]->path;
    char name[SUBFILE_NAME_MAX];
    struct quoted path = {""};

    subfile_copy_name(&location->place, location->extent, name);
    if (*directory)
        text_format(path.text, sizeof path.text, "%s/subfiles/%s", directory, name);
    return path;
}

static void print_location_json(const struct location *location)
{
    json_t *report = json_object();
    json_t *copies = json_array();

    for (unsigned i = 0; i < location->copy_count; i++) {
        json_t *copy = json_object();

        json_report_count(copy, "seat", location->holders[i]->seat);
        json_report_text(copy, "state", store_info_state_name(location->holders[i]));
        json_report_text(copy, "path", copy_path(location, i).text);
        json_report_append(copies, copy);
    }
    json_report_count(report, "offset", location->offset);
    json_report_count(report, "extent", location->extent);
    json_report_count(report, "offset_in_extent",
                      location->offset % location->info->status.extent_size);
    json_report_place(report, &location->place);
    json_report_set(report, "copies", copies);
    json_report_print(report);
}

static void fill_copy(const void *context, size_t index, struct table_row *row)
{
    const struct location *location = context;

    table_add(row, COLOUR_NONE, "%u", location->holders[index]->seat);
    table_add(row, COLOUR_NONE, "%s", store_info_state_name(location->holders[index]));
    table_add(row, COLOUR_NONE, "%s", copy_path(location, index).text);
}

static void print_location(const struct location *location)
{
    static const char *const headings[] = {">SEAT", "STATE", "BACKING FILE", NULL};
    const struct evenfs_status *status = &location->info->status;
    char name[SUBFILE_NAME_MAX];

    subfile_name(&location->place, name);
    output_say(stdout, "Byte %" PRIu64 " is byte %" PRIu64 " of extent %u, in subfile %s.",
               location->offset, location->offset % status->extent_size, location->extent, name);
    if (location->copy_count == 0) {
        output_say(stdout, "The extent is a hole, with no backing files. It would go to %s.",
                   wording_nodes(location->place.holders).text);
        return;
    }
    output_gap(stdout);
    table_print(headings, location->copy_count, fill_copy, location);
    if (job_is_open(&status->job) && job_changes_layout(&status->job))
        output_say(stdout, "The %s may move or rename these.", job_title(&status->job).text);
}

static int find_location(struct location *location, struct store_info *info, struct error *error)
{
    if (location->offset >= info->status.size)
        return error_set(error, -ENXIO,
                         "byte %" PRIu64 " is past the end of the file, which has %" PRIu64
                         " bytes",
                         location->offset, info->status.size);
    location->info = info;
    location->extent = (uint32_t)(location->offset / info->status.extent_size);
    placement_find(&info->now.layout, location->extent, &location->place);

    struct evenfs_ranges page = {.kind = EVENFS_RANGES_EXTENTS, .from = location->extent};
    int code = store_info_ranges(info, &page, error);
    if (code < 0 || page.count == 0 || page.ranges[0].start > location->extent)
        return code;
    SEAT_FOREACH (seat, location->place.holders) {
        const struct evenfs_node *node = store_info_seated(info, seat);

        if (node)
            location->holders[location->copy_count++] = node;
    }
    return 0;
}

int command_locate(const struct invocation *invocation, struct error *error)
{
    struct location location = {0};
    struct store_info *info = NULL;

    if (parse_size(invocation->operands[1], &location.offset, error) < 0)
        return error_wrap(error, STATUS_USAGE, "OFFSET");
    int code = store_info_open(&info, invocation->key_file, invocation->operands, 1, error);
    if (code < 0)
        return code;
    code = find_location(&location, info, error);
    if (code == 0 && invocation_has(invocation, OPTION_JSON))
        print_location_json(&location);
    else if (code == 0)
        print_location(&location);
    store_info_close(info);
    return code;
}
