/* What a store says of itself, be it through its daemon or read from its directories. */
#ifndef EVENFS_CTL_STORE_INFO_H
#define EVENFS_CTL_STORE_INFO_H

#include "ctl/layout_info.h"
#include "ctl/ranges.h"
#include "store/store.h"
#include "util/mount_table.h"

struct store_info {
    struct store *store;        /* NULL if the daemon is asked */
    struct store_host host;     /* that it runs on */
    char target[PATH_MAX];      /* where it is asked, as typed; both are empty if it is not */
    char mount_point[PATH_MAX]; /* that made absolute, and without the file's name */
    dev_t mount_device;         /* of that mount, at the last refresh */
    bool in_use;                /* by a program that cannot be asked, so the report may be behind */
    char user[256]; /* what a server says of that program, as in "it is mounted by h1" */
    bool even_only; /* the daemon is of a release without shares or zones */
    struct evenfs_status status;
    uint64_t speed;          /* of the open job, in bytes a second; 0 if it is not known */
    struct layout_info now;  /* by which extents are placed */
    struct layout_info next; /* the one that a job is staging, or else the same */
    struct evenfs_node nodes[EVENFS_NODES_MAX];
    struct evenfs_disk disks[EVENFS_NODES_MAX];      /* of those nodes; zeroed if `even_only` */
    char devices[EVENFS_NODES_MAX][NODE_SOURCE_MAX]; /* of the same; empty if not known */
};

/* Finds the mount whose nodes the directories are, by their names. */
bool store_info_find_mount(const char *const *paths, unsigned count, struct mount_entry *mount);

/* On success, each of these three gives a complete result, for store_info_close(). */

/* Takes a mount point or a mounted file. */
int store_info_open_mount(struct store_info **result, const char *path, struct error *error);
/* Takes the directories of a store. The key file and the log may be NULL. */
int store_info_open_store(struct store_info **result, const char *key_file, log_sink_fn *log,
                          const struct store_options *options, const char *const *paths,
                          unsigned count, struct error *error);
/* Takes either, and goes to the daemon of a store that is mounted here. It takes no lease. */
int store_info_open(struct store_info **result, const char *key_file, const char *const *paths,
                    unsigned count, struct error *error);

/* Takes NULL too. */
void store_info_close(struct store_info *info);

/* Fetches the status, the layouts and the nodes anew. */
int store_info_refresh(struct store_info *info, struct error *error);
int store_info_events(struct store_info *info, struct evenfs_events *events, struct error *error);
/* Fetches one page. */
int store_info_ranges(struct store_info *info, struct evenfs_ranges *page, struct error *error);
/* Adds all the ranges of one kind to the list. */
int store_info_list(struct store_info *info, enum evenfs_range_kind kind, struct range_list *list,
                    struct error *error);

/* The node by which extents are placed at `seat`, or NULL. */
const struct evenfs_node *store_info_seated(const struct store_info *info, unsigned seat);
/* The seats whose node is in this state. */
seat_set store_info_seats_in(const struct store_info *info, enum evenfs_node_state state);
/* Whether the node is missing or has failed. */
bool store_info_is_absent(const struct evenfs_node *node);
/* The seats of the absent nodes. */
seat_set store_info_absent_seats(const struct store_info *info);
/* The seats whose node has its path spelled so. */
seat_set store_info_seats_at(const struct store_info *info, const char *path);
/* The layout that gives the node its zone and its target: for one that joins, the next. */
const struct layout_info *store_info_layout_of(const struct store_info *info,
                                               const struct evenfs_node *node);
/* Whether a job is open that has yet to commit `next`. */
bool store_info_is_staging(const struct store_info *info);
/* Of reads, writes and checksums together. */
uint64_t store_info_count_errors(const struct evenfs_node *node);
/* "ok", "degraded" or "lost". */
const char *store_info_health_name(const struct evenfs_status *status);
const char *store_info_state_name(const struct evenfs_node *node);

#endif
