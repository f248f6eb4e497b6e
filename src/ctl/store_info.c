#include "ctl/store_info.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "ctl/daemon.h"
#include "ctl/hosts.h"
#include "ctl/path.h"
#include "format/address.h"
#include "net/network.h"
#include "node/mistake.h"
#include "util/memory.h"
#include "util/scope.h"
#include "util/text.h"
#include "util/timed_call.h"

#define REFRESH_TRIES 5

static int ask(const struct store_info *info, unsigned long request, struct evenfs_header *header,
               struct error *error)
{
    return daemon_ask_found(info->target, info->mount_device, request, header, error);
}

/* Finds the mount anew, which then serves for the many requests that follow. */
static int fetch_status(struct store_info *info, struct evenfs_status *status, struct error *error)
{
    struct mount_entry mount = {0};

    *status = (struct evenfs_status){0};
    if (info->store) {
        store_report_status(info->store, status);
        return 0;
    }
    const int code = daemon_find(info->target, PATH_TIMEOUT, &mount, error);
    info->mount_device = mount.device;
    return code < 0 ? code : ask(info, EVENFS_IOC_STATUS, &status->header, error);
}

static int fetch_layout(struct store_info *info, bool next, struct error *error)
{
    struct evenfs_layout report = {.next = next};
    int code = 0;

    if (info->store)
        store_report_layout(info->store, &report);
    else
        code = ask(info, EVENFS_IOC_LAYOUT, &report.header, error);
    if (code == 0)
        layout_info_read(next ? &info->next : &info->now, &report);
    return code;
}

static int fetch_layouts(struct store_info *info, struct error *error)
{
    int code = fetch_layout(info, false, error);

    info->even_only = code == -ENOTTY;
    if (info->even_only)
        layout_info_assume_even(&info->now, &info->status);
    else if (code < 0)
        return code;
    info->next = info->now;
    if (!store_info_is_staging(info))
        return 0;
    if (info->even_only) {
        struct evenfs_status next = info->status;

        next.seats ^= next.job.kind == EVENFS_JOB_REPLACE ? 0 : next.job.seats;
        layout_info_assume_even(&info->next, &next);
        return 0;
    }
    code = fetch_layout(info, true, error);
    info->next.refitted = layout_info_refits(&info->now, &info->next);
    return code;
}

static int fetch_node(struct store_info *info, unsigned index, struct error *error)
{
    struct evenfs_node *node = &info->nodes[index];
    struct evenfs_disk *disk = &info->disks[index];

    *node = (struct evenfs_node){.index = index};
    *disk = (struct evenfs_disk){.index = index};
    if (info->store) {
        if (store_report_node(info->store, node) < 0 || store_report_disk(info->store, disk) < 0)
            return error_set(error, -EIO, "the store does not report all of its nodes");
        return 0;
    }
    const int code = ask(info, EVENFS_IOC_NODE, &node->header, error);
    if (code < 0 || info->even_only)
        return code;
    return ask(info, EVENFS_IOC_DISK, &disk->header, error);
}

static int fetch_device(struct store_info *info, unsigned index, struct error *error)
{
    struct evenfs_device device = {.index = index};
    int code = 0;

    if (info->store)
        (void)store_report_device(info->store, &device);
    else
        code = ask(info, EVENFS_IOC_DEVICE, &device.header, error);
    text_format(info->devices[index], sizeof info->devices[index], "%s", device.name);
    /* An earlier release knows of no devices. */
    return code == -ENOTTY ? 0 : code;
}

/* A daemon of an earlier release tells only of the whole job. */
static uint64_t fetch_speed(const struct store_info *info)
{
    const struct evenfs_job *job = &info->status.job;
    struct evenfs_speed speed = {0};
    struct error ignored;

    if (info->store || job->kind == EVENFS_JOB_NONE || job->state != EVENFS_JOB_RUNNING)
        return 0;
    if (ask(info, EVENFS_IOC_SPEED, &speed.header, &ignored) == -ENOTTY)
        return job->done_bytes * 1000 / MAX(job->milliseconds, 1);
    return speed.id == job->id ? speed.bytes_per_second : 0;
}

static int fetch_details(struct store_info *info, struct error *error)
{
    int code = fetch_layouts(info, error);

    info->speed = fetch_speed(info);
    info->status.node_count = MIN(info->status.node_count, EVENFS_NODES_MAX);
    for (unsigned i = 0; i < info->status.node_count && code == 0; i++) {
        code = fetch_node(info, i, error);
        code = code < 0 ? code : fetch_device(info, i, error);
    }
    return code;
}

static bool same_members(const struct evenfs_status *a, const struct evenfs_status *b)
{
    return a->node_count == b->node_count && a->seats == b->seats && a->replicas == b->replicas &&
           a->job.id == b->job.id && a->job.state == b->job.state && a->last.id == b->last.id;
}

/* The nodes come one at a time, so a job that starts or ends between them means a new try. */
int store_info_refresh(struct store_info *info, struct error *error)
{
    int code = fetch_status(info, &info->status, error);

    for (unsigned tries = 1; code == 0; tries++) {
        struct evenfs_status after;
        int details_code = fetch_details(info, error);

        code = fetch_status(info, &after, error);
        if (code < 0)
            break;
        if (same_members(&info->status, &after) || tries == REFRESH_TRIES)
            return details_code;
        info->status = after;
    }
    return code;
}

/* Takes over `info`, whose opening has come to `code`. */
static int finish_opening(struct store_info **result, struct store_info *info, int code,
                          struct error *error)
{
    if (code == 0)
        code = store_info_refresh(info, error);
    if (code < 0)
        store_info_close(info);
    else
        *result = info;
    return code;
}

int store_info_open_mount(struct store_info **result, const char *path, struct error *error)
{
    struct store_info *info = memory_new(1, sizeof *info);

    text_format(info->target, sizeof info->target, "%s", path);
    const int code = finish_opening(result, info, 0, error);
    if (code == 0)
        daemon_mount_point(path, (*result)->mount_point);
    return code;
}

int store_info_open_store(struct store_info **result, const char *key_file, log_sink_fn *log,
                          const struct store_options *options, const char *const *paths,
                          unsigned count, struct error *error)
{
    struct store_info *info = memory_new(1, sizeof *info);

    info->host = (struct store_host){.nodes.ops = &node_directory_ops, .log = log};
    network_join(&info->host.nodes, key_file);
    const int code = store_open(&info->store, &info->host, options, paths, count, error);
    if (count > 0)
        mistake_explain_opening(paths[0], code, error);
    return finish_opening(result, info, code, error);
}

static bool find_remote_user(struct store_info *info)
{
    const char *paths[EVENFS_NODES_MAX];
    unsigned count = 0;

    for (const struct evenfs_node *node = info->nodes; node < info->nodes + info->status.node_count;
         node++) {
        if (address_is_remote(node->path) && !store_info_is_absent(node))
            paths[count++] = node->path;
    }
    return hosts_find_writer(&info->host.nodes, paths, count, info->user, sizeof info->user);
}

/* There is no log, since its lines are among the events. */
static int open_directories(struct store_info **result, const char *key_file,
                            const char *const *paths, unsigned count, struct error *error)
{
    const struct store_options reading = {.access = STORE_READ_ONLY};
    const struct store_options inspecting = {.access = STORE_INSPECT};
    /*
     * A lease would keep a mount out, and one that is refused would mean waiting twice for a host
     * that is down.
     */
    const bool remote = hosts_are_involved(paths, count);
    struct mount_entry mount;
    int code =
        remote ? 0 : store_info_open_store(result, key_file, NULL, &reading, paths, count, error);
    const bool busy = code == -EBUSY;

    /* The records are public, though the lock and the copies are not. */
    if (remote || busy || code == -EACCES)
        code = store_info_open_store(result, key_file, NULL, &inspecting, paths, count, error);
    if (code < 0)
        return code;
    (*result)->in_use = busy || find_remote_user(*result);
    /* A read-only mount lets other readers in, so there may be one although nothing was busy. */
    if (!daemon_find_store((*result)->status.store_id, !(*result)->in_use, &mount))
        return 0;
    store_info_close(*result);
    return store_info_open_mount(result, mount.path, error);
}

static int call_refresh(void *info)
{
    struct error ignored;

    return store_info_refresh(info, &ignored);
}

/* The path of a missing node may have been given to another store. */
static bool has_nodes_at(const struct store_info *info, char (*paths)[PATH_MAX], unsigned count)
{
    const seat_set missing = store_info_seats_in(info, EVENFS_NODE_MISSING);

    for (unsigned i = 0; i < count; i++)
        if (!(store_info_seats_at(info, paths[i]) & ~missing))
            return false;
    return true;
}

/*
 * Opening the directories would tell too, but only after a timeout if any node of the store hangs.
 */
bool store_info_find_mount(const char *const *paths, unsigned count, struct mount_entry *mount)
{
    AUTO_FREE char(*resolved)[PATH_MAX] = memory_new(count, sizeof *resolved);
    AUTO_FREE struct store_info *info = memory_new(1, sizeof *info);
    bool found = false;

    for (unsigned i = 0; i < count; i++)
        if (!path_as_address(paths[i], resolved[i]) &&
            path_guess(paths[i], PATH_GLANCE, resolved[i]) < 0)
            return false;
    FILE *table = mount_table_open();
    if (!table)
        return false;
    while (!found && mount_table_next(table, MOUNT_TYPE_EVENFS, mount)) {
        text_format(info->target, sizeof info->target, "%s", mount->path);
        found = timed_call(call_refresh, info, sizeof *info, PATH_GLANCE) == 0 &&
                has_nodes_at(info, resolved, count);
    }
    (void)fclose(table);
    return found;
}

int store_info_open(struct store_info **result, const char *key_file, const char *const *paths,
                    unsigned count, struct error *error)
{
    struct mount_entry mount;
    int code = daemon_find(paths[0], PATH_GLANCE, &mount, error);

    if (code == 0 && count > 1)
        return error_set(error, -EINVAL, "%s is a mounted store, so give it alone", paths[0]);
    if (code == 0)
        return store_info_open_mount(result, paths[0], error);
    if (code == -ENOTCONN || code == -EACCES)
        return code;
    if (store_info_find_mount(paths, count, &mount))
        return store_info_open_mount(result, mount.path, error);
    return open_directories(result, key_file, paths, count, error);
}

void store_info_close(struct store_info *info)
{
    /* Nothing was written, so closing has nothing to lose. */
    if (info && info->store)
        (void)store_close(info->store);
    if (info && info->host.nodes.carrier)
        network_leave(&info->host.nodes);
    free(info);
}

int store_info_events(struct store_info *info, struct evenfs_events *events, struct error *error)
{
    *events = (struct evenfs_events){0};
    if (!info->store)
        return daemon_ask(info->target, EVENFS_IOC_EVENTS, &events->header, error);
    store_report_events(info->store, events);
    return 0;
}

int store_info_ranges(struct store_info *info, struct evenfs_ranges *page, struct error *error)
{
    if (!info->store)
        return daemon_ask(info->target, EVENFS_IOC_RANGES, &page->header, error);
    int code = store_report_ranges(info->store, page);
    return code < 0 ? error_system(error, code, "cannot list the store's ranges") : 0;
}

int store_info_list(struct store_info *info, enum evenfs_range_kind kind, struct range_list *list,
                    struct error *error)
{
    for (uint64_t from = 0;;) {
        struct evenfs_ranges page = {.kind = kind, .from = from};
        int code = store_info_ranges(info, &page, error);

        if (code < 0 || page.count == 0)
            return code;
        for (unsigned i = 0; i < page.count; i++)
            ranges_add(list, page.ranges[i]);
        from = page.ranges[page.count - 1].end;
    }
}

const struct evenfs_node *store_info_seated(const struct store_info *info, unsigned seat)
{
    const struct evenfs_node *seated = NULL;

    if (!(info->status.seats & seat_bit(seat)))
        return NULL;
    /* During a replacement two nodes show one seat, and the old one has it until the commit. */
    for (unsigned i = 0; i < info->status.node_count; i++) {
        const struct evenfs_node *node = &info->nodes[i];

        if (node->seat == seat &&
            (!seated || seated->state == EVENFS_NODE_JOINING || node->state == EVENFS_NODE_OK))
            seated = node;
    }
    return seated;
}

seat_set store_info_seats_in(const struct store_info *info, enum evenfs_node_state state)
{
    seat_set seats = 0;

    for (unsigned i = 0; i < info->status.node_count; i++)
        if (info->nodes[i].state == state)
            seats |= seat_bit(info->nodes[i].seat);
    return seats;
}

bool store_info_is_absent(const struct evenfs_node *node)
{
    return node->state == EVENFS_NODE_MISSING || node->state == EVENFS_NODE_FAILED;
}

seat_set store_info_absent_seats(const struct store_info *info)
{
    return store_info_seats_in(info, EVENFS_NODE_MISSING) |
           store_info_seats_in(info, EVENFS_NODE_FAILED);
}

seat_set store_info_seats_at(const struct store_info *info, const char *path)
{
    seat_set seats = 0;

    for (unsigned i = 0; i < info->status.node_count; i++)
        if (strcmp(info->nodes[i].path, path) == 0)
            seats |= seat_bit(info->nodes[i].seat);
    return seats;
}

const struct layout_info *store_info_layout_of(const struct store_info *info,
                                               const struct evenfs_node *node)
{
    const bool joins =
        node->state == EVENFS_NODE_JOINING || !(info->now.layout.seats & seat_bit(node->seat));

    return joins ? &info->next : &info->now;
}

bool store_info_is_staging(const struct store_info *info)
{
    const struct evenfs_job *job = &info->status.job;

    return job->kind != EVENFS_JOB_NONE && job->kind != EVENFS_JOB_SCRUB &&
           job->kind != EVENFS_JOB_CATCH_UP && job->state < EVENFS_JOB_FINISHING;
}

uint64_t store_info_count_errors(const struct evenfs_node *node)
{
    return node->read_errors + node->write_errors + node->checksum_errors;
}

const char *store_info_health_name(const struct evenfs_status *status)
{
    if (status->health == EVENFS_HEALTH_OK)
        return "ok";
    return status->health == EVENFS_HEALTH_DEGRADED ? "degraded" : "lost";
}

const char *store_info_state_name(const struct evenfs_node *node)
{
    static const char *const names[] = {
        [EVENFS_NODE_OK] = "ok",           [EVENFS_NODE_STALE] = "stale",
        [EVENFS_NODE_MISSING] = "missing", [EVENFS_NODE_FAILED] = "failed",
        [EVENFS_NODE_JOINING] = "joining", [EVENFS_NODE_LEAVING] = "leaving",
    };

    return node->state <= EVENFS_NODE_LEAVING ? names[node->state] : "unknown";
}
