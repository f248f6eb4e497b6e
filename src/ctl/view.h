/* What a store says of itself, be it through its daemon or read from its directories. */
#ifndef EVENFS_CTL_VIEW_H
#define EVENFS_CTL_VIEW_H

#include "ctl/ranges.h"
#include "store/store.h"

struct view {
    struct store *store;        /* NULL if the daemon is asked */
    char target[PATH_MAX];      /* where it is asked, as typed; both are empty if it is not */
    char mount_point[PATH_MAX]; /* that made absolute, and without the file's name */
    bool in_use;                /* by a program that cannot be asked, so the report may be behind */
    struct evenfs_status status;
    struct evenfs_node nodes[EVENFS_NODES_MAX];
};

/* Each fills in the status and the nodes. The view is to be closed only if that succeeds. */

/* Takes a mount point or a mounted file. */
int view_open_mount(struct view **result, const char *path, struct error *error);
/* Takes the directories of a store. */
int view_open_store(struct view **result, const struct store_host *host,
                    const struct store_options *options, const char *const *paths, unsigned count,
                    struct error *error);
/* Takes either, and goes to the daemon of a store that is mounted. */
int view_open(struct view **result, const char *const *paths, unsigned count, struct error *error);

/* Takes NULL too. */
void view_close(struct view *view);

/* Fetches the status and the nodes anew. */
int view_refresh(struct view *view, struct error *error);
int view_events(struct view *view, struct evenfs_events *events, struct error *error);
/* Fetches one page. */
int view_ranges(struct view *view, struct evenfs_ranges *page, struct error *error);
/* Adds all the ranges of one kind to the list. */
int view_list(struct view *view, enum evenfs_range_kind kind, struct range_list *list,
              struct error *error);

/* The node by which extents are placed at `seat`, or NULL. */
const struct evenfs_node *view_seated(const struct view *view, unsigned seat);
/* The seats whose node is in this state. */
seat_set view_seats_in(const struct view *view, enum evenfs_node_state state);
struct layout view_layout(const struct view *view);
/* The largest distance of a seated node's extents from their mean, over that mean. */
double view_imbalance(const struct view *view);
const char *view_state_name(const struct evenfs_node *node);

#endif
