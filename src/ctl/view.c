#include "ctl/view.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "ctl/daemon.h"
#include "util/memory.h"
#include "util/text.h"

#define REFRESH_TRIES 5

static int fetch_status(struct view *view, struct evenfs_status *status, struct error *error)
{
    *status = (struct evenfs_status){0};
    if (!view->store)
        return daemon_ask(view->target, EVENFS_IOC_STATUS, &status->header, error);
    store_report_status(view->store, status);
    return 0;
}

static int fetch_nodes(struct view *view, struct error *error)
{
    int code = 0;

    view->status.node_count = MIN(view->status.node_count, EVENFS_NODES_MAX);
    for (unsigned i = 0; i < view->status.node_count && code == 0; i++) {
        struct evenfs_node *node = &view->nodes[i];

        *node = (struct evenfs_node){.index = i};
        if (!view->store)
            code = daemon_ask(view->target, EVENFS_IOC_NODE, &node->header, error);
        else if (store_report_node(view->store, node) < 0)
            code = error_set(error, -EIO, "the store does not report all of its nodes");
    }
    return code;
}

static bool same_members(const struct evenfs_status *a, const struct evenfs_status *b)
{
    return a->node_count == b->node_count && a->seats == b->seats && a->job.id == b->job.id &&
           a->job.state == b->job.state && a->last.id == b->last.id;
}

/* The nodes come one at a time, so a job that starts or ends between them means a new try. */
int view_refresh(struct view *view, struct error *error)
{
    int code = fetch_status(view, &view->status, error);

    for (unsigned tries = 1; code == 0; tries++) {
        struct evenfs_status after;
        int nodes_code = fetch_nodes(view, error);

        code = fetch_status(view, &after, error);
        if (code < 0)
            break;
        if (same_members(&view->status, &after) || tries == REFRESH_TRIES)
            return nodes_code;
        view->status = after;
    }
    return code;
}

/* Takes over `store`, which may be NULL. */
static int start(struct view **result, struct store *store, const char *target, struct error *error)
{
    struct view *view = memory_new(1, sizeof *view);

    view->store = store;
    text_format(view->target, sizeof view->target, "%s", target);
    if (!store)
        daemon_mount_point(target, view->mount_point);
    int code = view_refresh(view, error);
    if (code < 0)
        view_close(view);
    else
        *result = view;
    return code;
}

int view_open_mount(struct view **result, const char *path, struct error *error)
{
    return start(result, NULL, path, error);
}

int view_open_store(struct view **result, const struct store_host *host,
                    const struct store_options *options, const char *const *paths, unsigned count,
                    struct error *error)
{
    struct store *store = NULL;
    int code = store_open(&store, host, options, paths, count, error);

    return code < 0 ? code : start(result, store, "", error);
}

static int open_directories(struct view **result, const char *const *paths, unsigned count,
                            struct error *error)
{
    /* With no log, since its lines are among the events. */
    const struct store_host host = {.nodes.ops = &node_directory_ops};
    struct store_options options = {.access = STORE_READ_ONLY};
    struct mount_entry mount;
    int code = view_open_store(result, &host, &options, paths, count, error);
    bool busy = code == -EBUSY;

    /* The records are public, though the lock and the copies are not. */
    if (busy || code == -EACCES) {
        options.access = STORE_INSPECT;
        code = view_open_store(result, &host, &options, paths, count, error);
    }
    if (code < 0)
        return code;
    (*result)->in_use = busy;
    /* A read-only mount lets other readers in, so there may be one although nothing was busy. */
    if (!daemon_find_store((*result)->status.store_id, !busy, &mount))
        return 0;
    view_close(*result);
    return view_open_mount(result, mount.path, error);
}

int view_open(struct view **result, const char *const *paths, unsigned count, struct error *error)
{
    struct mount_entry mount;
    int code = daemon_find(paths[0], &mount, error);

    if (code == 0 && count > 1)
        return error_set(error, -EINVAL, "%s is a mounted store, so give it alone", paths[0]);
    if (code == 0)
        return view_open_mount(result, paths[0], error);
    if (code == -ENOTCONN || code == -EACCES)
        return code;
    return open_directories(result, paths, count, error);
}

void view_close(struct view *view)
{
    /* Nothing was written, so closing has nothing to lose. */
    if (view && view->store)
        (void)store_close(view->store);
    free(view);
}

int view_events(struct view *view, struct evenfs_events *events, struct error *error)
{
    *events = (struct evenfs_events){0};
    if (!view->store)
        return daemon_ask(view->target, EVENFS_IOC_EVENTS, &events->header, error);
    store_report_events(view->store, events);
    return 0;
}

int view_ranges(struct view *view, struct evenfs_ranges *page, struct error *error)
{
    if (!view->store)
        return daemon_ask(view->target, EVENFS_IOC_RANGES, &page->header, error);
    int code = store_report_ranges(view->store, page);
    return code < 0 ? error_system(error, code, "cannot list the store's ranges") : 0;
}

int view_list(struct view *view, enum evenfs_range_kind kind, struct range_list *list,
              struct error *error)
{
    for (uint64_t from = 0;;) {
        struct evenfs_ranges page = {.kind = kind, .from = from};
        int code = view_ranges(view, &page, error);

        if (code < 0 || page.count == 0)
            return code;
        for (unsigned i = 0; i < page.count; i++)
            ranges_add(list, page.ranges[i]);
        from = page.ranges[page.count - 1].end;
    }
}

const struct evenfs_node *view_seated(const struct view *view, unsigned seat)
{
    const struct evenfs_node *seated = NULL;

    if (!(view->status.seats & seat_bit(seat)))
        return NULL;
    /* During a replacement two nodes show one seat, and the old one has it until the commit. */
    for (unsigned i = 0; i < view->status.node_count; i++) {
        const struct evenfs_node *node = &view->nodes[i];

        if (node->seat == seat &&
            (!seated || seated->state == EVENFS_NODE_JOINING || node->state == EVENFS_NODE_OK))
            seated = node;
    }
    return seated;
}

seat_set view_seats_in(const struct view *view, enum evenfs_node_state state)
{
    seat_set seats = 0;

    for (unsigned i = 0; i < view->status.node_count; i++)
        if (view->nodes[i].state == state)
            seats |= seat_bit(view->nodes[i].seat);
    return seats;
}

struct layout view_layout(const struct view *view)
{
    return (struct layout){
        .founders = view->status.founders,
        .replicas = view->status.replicas,
        .seats = view->status.seats,
    };
}

double view_imbalance(const struct view *view)
{
    uint64_t count = seat_count(view->status.seats);
    uint64_t total = 0;
    uint64_t least = UINT64_MAX;
    uint64_t most = 0;

    SEAT_FOREACH (seat, view->status.seats) {
        const struct evenfs_node *node = view_seated(view, seat);
        uint64_t extents = node ? node->extents : 0;

        total += extents;
        least = MIN(least, extents);
        most = MAX(most, extents);
    }
    return total ? (double)MAX(most * count - total, total - least * count) / (double)total : 0;
}

const char *view_state_name(const struct evenfs_node *node)
{
    static const char *const names[] = {
        [EVENFS_NODE_OK] = "ok",           [EVENFS_NODE_STALE] = "stale",
        [EVENFS_NODE_MISSING] = "missing", [EVENFS_NODE_FAILED] = "failed",
        [EVENFS_NODE_JOINING] = "joining", [EVENFS_NODE_LEAVING] = "leaving",
    };

    return node->state <= EVENFS_NODE_LEAVING ? names[node->state] : "unknown";
}
