/*
 * The real store on a simulated machine, beside the model of its file. Each action does one thing
 * to both, and fails the trial if the store's answer is not one that the promise allows. Once the
 * machine has halted, answers no longer count, and actions return at once.
 */
#ifndef EVENFS_SIM_WORLD_H
#define EVENFS_SIM_WORLD_H

#include "hosts.h"
#include "machine.h"
#include "model.h"
#include "oracle.h"
#include "rebalance/rebalancer.h"
#include "trial.h"

#define BAY_FOREACH(bay, bays)                                                                     \
    for (unsigned bay = 0; (bay) < BAY_COUNT; (bay)++)                                             \
        if (bay_bit(bay) & (bays))

/* What the user has chosen of a layout, beside its members. */
struct settings {
    unsigned replicas;
    bool by_size;
    char zones[BAY_COUNT]; /* each name is one letter; 0 for none */
};

/* A change of layout that was asked for, and has not been seen to end. */
struct order {
    enum evenfs_job_kind kind; /* NONE if there is none */
    unsigned flags;
    bay_set joiners;
    bay_set leavers;
    unsigned replicas;         /* for SET; 0 to keep them */
    enum evenfs_shares shares; /* the same */
    bay_set zoned;             /* for ZONE */
    char zone;                 /* for those, or for the joiners of an ADD */
    bool may_finish;
    bool may_undo;
    bool recorded;
};

struct world {
    struct trial *trial;
    struct random random;
    struct machine *machine;
    struct model *model;
    struct oracle oracle;
    /* The r that can be counted on. While a job changes it, that is the lesser. */
    unsigned replicas;
    uint64_t extent_size;
    struct rebalancer_options rebalancer_options;

    struct store *store; /* NULL while it is not mounted */
    struct rebalancer *rebalancer;
    struct store_cursor cursor;

    bay_set members;          /* before the order */
    struct settings settings; /* the same */
    struct order order;
    /* Absent, failed or damaged since the last world_heal(). While they are fewer than r, every
     * block has a good copy, and so must be readable. */
    bay_set impaired;
    bay_set ailing;             /* those of them that suffered more than rot in a copy */
    bay_set read_only;          /* those of them that only turned read-only */
    unsigned reachable_extents; /* the model's extents that must be readable regardless */
    bay_set littered;           /* not members, but may have been unable to tidy up */
    bay_set readied;  /* for a job that a crash kept from being recorded: no data, and reusable */
    bool rotten;      /* some copy was damaged behind the store's back */
    bool faulted;     /* some disk was given a fault */
    bool hindered;    /* the host may be short of memory or descriptors, or deny access */
    bool cramped;     /* some disk may be full */
    bool overwhelmed; /* more were impaired than can be spared, so a sync may report a loss */
    bool paths_changed;
    uint8_t stamp; /* tells one write's bytes from another's */
};

/* world.c: making and mounting. */

/* A new store on the first `nodes` bays, not mounted. One seed in nine has extents of 2 MiB. */
void world_create(struct world *world, struct trial *trial, unsigned nodes, unsigned replicas);
void world_create_by_size(struct world *world, struct trial *trial, unsigned nodes,
                          unsigned replicas);
/* For a test with threads, or whose states are forged or not durable. */
void world_drop_chronicle(struct world *world);
/* What would be left if the program were killed now. Free it before the original. */
void world_fork(struct world *fork, const struct world *world, uint64_t branch);
void world_free(struct world *world);

/* The store's extent that holds the model's block. */
static inline uint32_t world_extent_of(const struct world *world, unsigned block)
{
    return (uint32_t)(model_offset(block) / world->extent_size);
}

/* Fails the trial with a message that goes on from "a block". */
_Noreturn void world_fail_at(const struct world *world, unsigned block, const char *format, ...)
    PRINTF_LIKE(3);

bool world_is_running(const struct world *world);
/* The members once the order has been carried out. */
bay_set world_next_members(const struct world *world);
bay_set world_present(const struct world *world);
/* Whether the store is bound to mount read-write, and to take writes, without these bays. */
bool world_can_spare(const struct world *world, bay_set bays);

/* Returns what store_open() did, and checks nothing. */
int world_open(struct world *world, struct store_options options, bay_set given,
               struct error *error);
/* Mounts, and reads nothing. It must succeed unless too many nodes are ailing. */
bool world_mount_unread(struct world *world, enum store_access access, bool degraded);
/* As world_mount_unread(), and then reads and checks the file, which also repairs it. */
bool world_mount(struct world *world, enum store_access access, bool degraded);
void world_unmount(struct world *world);
/* Kills the program, if the machine has not already halted, and leaves the store unmounted. */
void world_kill(struct world *world);
void world_cut_power(struct world *world);
/* Counts the store as crashed and unmounted, though it runs on. The caller must close it. */
void world_disown(struct world *world);

/* Notes that the bay has a rotten copy. */
void world_taint(struct world *world, unsigned bay);
/* Notes that the bay cannot be counted on at all. */
void world_impair(struct world *world, unsigned bay);
void world_unplug(struct world *world, unsigned bay, enum whereabouts presence);
void world_set_fault(struct world *world, unsigned bay, struct fault fault);
void world_mend(struct world *world, bay_set bays);

/* io.c: changing the file. */

/* Whether the result is an error of the host's, which a fault may have caused. */
bool world_is_hindrance(const struct world *world, int64_t result);

void world_write(struct world *world, uint64_t offset, size_t length);
void world_punch(struct world *world, uint64_t offset, uint64_t length);
void world_truncate(struct world *world, uint64_t size);
bool world_sync(struct world *world);
void world_tick(struct world *world, unsigned count);
uint64_t world_size(const struct world *world);

/* Writes and syncs some blocks that a request which the bay has kept back would change. */
void world_overtake(struct world *world, unsigned bay);
void world_write_somewhere(struct world *world);
void world_punch_somewhere(struct world *world);
void world_truncate_somewhere(struct world *world);
/* One of the three, most often a write. */
void world_change_something(struct world *world);
/* A few blocks in most extents, synced. */
void world_populate(struct world *world);

/* reading.c: reading it. */

void world_check_size(struct world *world);
/* Holds what the status calls lost to the oracle, and reads nothing. */
void world_check_status(struct world *world);
/* Reads all of the file, its holes and its count of blocks, and holds them to the model. */
void world_check_file(struct world *world);

/* settings.c: the copies, shares and zones. */

/* The layout in force. */
struct layout world_layout(const struct world *world);
/* The settings once the order has been carried out. */
struct settings world_next_settings(const struct world *world);
/* Whether the store reports these. */
bool world_has_settings(const struct world *world, const struct settings *settings);

/* jobs.c: jobs. */

void world_status(const struct world *world, struct evenfs_status *status);
/* Fills the report of one of the status's nodes, and returns its bay. */
unsigned world_node(const struct world *world, unsigned index, struct evenfs_node *node);

void world_report_layout(const struct world *world, struct evenfs_layout *report);

/* Empties the joiners first if they are littered. Returns whether the job started. */
bool world_start_order(struct world *world, struct order order);
/* The same, for a change of members alone. */
bool world_start_job(struct world *world, enum evenfs_job_kind kind, bay_set joiners,
                     bay_set leavers, unsigned flags);
/* Returns what the ioctl did. */
int world_control(struct world *world, enum evenfs_action action, unsigned flags);
/* Returns whether there was anything to do. */
bool world_step(struct world *world);
/* Notices the end of the order, and checks the members and the settings. */
void world_check_members(struct world *world);
/* Steps until there is nothing to do, changing the file between steps with the given chance. */
void world_run_jobs(struct world *world, unsigned change_percent);
/* Mends every disk, waits for the store to be healthy with no job open, and audits it. */
void world_heal(struct world *world);

#endif
