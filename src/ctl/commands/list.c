/* The command list. */
#include <errno.h>

#include "ctl/commands/command.h"
#include "ctl/identity.h"
#include "ctl/mounts.h"
#include "ctl/terminal/json_report.h"
#include "ctl/terminal/table.h"
#include "ctl/terminal/wording.h"
#include "util/memory.h"
#include "util/scope.h"
#include "util/text.h"

struct directory {
    const char *path;
    const struct identity *identity;
};

struct listing {
    struct overview_list stores;
    struct directory *directories; /* those that are nodes */
    unsigned directory_count;
};

static const struct store_info *find_store(const struct listing *listing, const uuid_t id)
{
    for (size_t i = 0; i < listing->stores.count; i++) {
        const struct store_info *info = listing->stores.overviews[i].info;

        if (info && uuid_compare(info->status.store_id, id) == 0)
            return info;
    }
    return NULL;
}

/*
 * Opens a directory's store by all the given directories that belong to it, since the disks may
 * have moved. That fails if one is a copy or a former node, and then each is tried alone.
 */
static int open_store(struct listing *listing, const char *key_file, unsigned first,
                      struct error *error)
{
    const uint8_t *id = listing->directories[first].identity->store_id;
    AUTO_FREE const char **paths = memory_new(listing->directory_count, sizeof *paths);
    struct store_info *info = NULL;
    struct error ignored;
    unsigned count = 0;

    for (unsigned i = 0; i < listing->directory_count; i++) {
        if (uuid_compare(listing->directories[i].identity->store_id, id) != 0)
            continue;
        if (i < first)
            return 0;
        paths[count++] = listing->directories[i].path;
    }
    const int code = store_info_open(&info, key_file, paths, count, error);
    for (unsigned i = 0; !info && count > 1 && i < count; i++)
        (void)store_info_open(&info, key_file, paths + i, 1, &ignored);
    if (info)
        mounts_add(&listing->stores)->info = info;
    return info ? 0 : code;
}

/* Returns whether all could be read. */
static bool add_directories(struct listing *listing, const struct invocation *invocation,
                            const struct identity *identities)
{
    bool whole = true;
    struct error error;

    for (unsigned i = 0; i < invocation->operand_count; i++) {
        if (identities[i].code == 0)
            listing->directories[listing->directory_count++] =
                (struct directory){invocation->operands[i], &identities[i]};
        else
            output_complain("%s", identities[i].error.text);
        whole &= identities[i].code == 0;
    }
    for (unsigned i = 0; i < listing->directory_count; i++) {
        if (find_store(listing, listing->directories[i].identity->store_id) ||
            open_store(listing, invocation->key_file, i, &error) == 0)
            continue;
        output_complain("%s", error.text);
        whole = false;
    }
    return whole;
}

/* The store knows better than a node that was away when it was removed. */
static unsigned seat_of(const struct listing *listing, const struct identity *identity)
{
    const struct store_info *info = find_store(listing, identity->store_id);

    for (unsigned i = 0; info && i < info->status.node_count; i++)
        if (uuid_compare(info->nodes[i].node_id, identity->node_id) == 0)
            return info->nodes[i].seat;
    return info ? 0 : identity->seat;
}

static unsigned count_present(const struct store_info *info)
{
    return seat_count(info->status.seats & ~store_info_absent_seats(info));
}

static void fill_store(const void *context, size_t index, struct table_row *row)
{
    static const enum colour colours[] = {COLOUR_GREEN, COLOUR_YELLOW, COLOUR_RED};
    const struct overview *overview = &((const struct listing *)context)->stores.overviews[index];
    const struct store_info *info = overview->info;

    if (!info) {
        table_add(row, COLOUR_NONE, "-");
        table_add(row, COLOUR_RED, "unknown");
        table_add(row, COLOUR_NONE, "-");
        table_add(row, COLOUR_NONE, "-");
        table_add(row, COLOUR_NONE, "%s", overview->path);
        return;
    }
    const struct evenfs_status *status = &info->status;
    table_add(row, COLOUR_NONE, "%s", wording_id(status->store_id).text);
    table_add(row, colours[status->health < 2 ? status->health : 2], "%s",
              store_info_health_name(status));
    table_add(row, COLOUR_NONE, "%u/%u", count_present(info), seat_count(status->seats));
    table_add(row, COLOUR_NONE, "%s", text_size(status->size).text);
    table_add(row, COLOUR_NONE, "%s",
              !info->store   ? info->mount_point
              : info->in_use ? "in use elsewhere"
                             : "no");
}

static void fill_directory(const void *context, size_t index, struct table_row *row)
{
    const struct directory *directory = &((const struct listing *)context)->directories[index];
    const unsigned seat = seat_of(context, directory->identity);

    table_add(row, COLOUR_NONE, "%s", wording_id(directory->identity->store_id).text);
    if (seat)
        table_add(row, COLOUR_NONE, "%u", seat);
    else
        table_add(row, COLOUR_YELLOW, "removed");
    table_add(row, COLOUR_NONE, "%s", wording_device(directory->identity->source));
    table_add(row, COLOUR_NONE, "%s", directory->path);
}

static void print_text(const struct listing *listing)
{
    static const char *const stores[] = {"STORE", "HEALTH", ">NODES", ">SIZE", "MOUNTED", NULL};
    static const char *const directories[] = {"STORE", ">SEAT", "DEVICE", "DIRECTORY", NULL};

    if (listing->stores.count > 0)
        table_print(stores, listing->stores.count, fill_store, listing);
    else
        output_say(stdout, "No store is mounted.");
    if (listing->directory_count > 0) {
        output_gap(stdout);
        table_print(directories, listing->directory_count, fill_directory, listing);
    }
}

static json_t *store_json(const struct overview *overview)
{
    const struct store_info *info = overview->info;
    json_t *record = json_object();

    json_report_text(record, "id", info ? wording_id(info->status.store_id).text : NULL);
    json_report_text(record, "health", info ? store_info_health_name(&info->status) : "unknown");
    json_report_text(record, "mount_point", info ? info->mount_point : overview->path);
    json_report_set(record, "mounted", json_boolean(!info || !info->store));
    json_report_set(record, "in_use", json_boolean(!info || !info->store || info->in_use));
    json_report_text(record, "error", info ? NULL : overview->error.text);
    if (info) {
        json_report_text(record, "name", info->status.name);
        json_report_count(record, "size", info->status.size);
        json_report_count(record, "replicas", info->status.replicas);
        json_report_seats(record, "seats", info->status.seats);
        json_report_seats(record, "absent_seats", store_info_absent_seats(info));
    }
    return record;
}

static void print_json(const struct listing *listing)
{
    json_t *report = json_object();
    json_t *stores = json_array();
    json_t *directories = json_array();

    for (size_t i = 0; i < listing->stores.count; i++)
        json_report_append(stores, store_json(&listing->stores.overviews[i]));
    for (unsigned i = 0; i < listing->directory_count; i++) {
        const struct identity *identity = listing->directories[i].identity;
        const unsigned seat = seat_of(listing, identity);
        json_t *record = json_object();

        json_report_text(record, "path", listing->directories[i].path);
        json_report_text(record, "store_id", wording_id(identity->store_id).text);
        json_report_set(record, "seat", seat ? json_integer(seat) : json_null());
        json_report_text(record, "device", identity->source);
        json_report_append(directories, record);
    }
    json_report_set(report, "stores", stores);
    json_report_set(report, "directories", directories);
    json_report_print(report);
}

int command_list(const struct invocation *invocation, struct error *error)
{
    struct listing listing = {0};
    const int code = mounts_list(&listing.stores, false, error);

    if (code < 0)
        return code;
    mounts_ask_all(&listing.stores);
    bool whole = mounts_complain(&listing.stores);

    AUTO_FREE struct identity *identities =
        identity_ask(invocation->key_file, invocation->operands, invocation->operand_count);
    listing.directories = memory_new(invocation->operand_count + 1, sizeof *listing.directories);
    whole &= add_directories(&listing, invocation, identities);
    (invocation_has(invocation, OPTION_JSON) ? print_json : print_text)(&listing);
    free(listing.directories);
    mounts_free(&listing.stores);
    return whole ? STATUS_OK : STATUS_FAILED;
}
