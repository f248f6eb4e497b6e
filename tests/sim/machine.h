/*
 * A simulated machine: disks in bays, behind the table of node operations, and the ways in which
 * they fail. Bay n is at the path /disks/n. The table may be called from any thread, and so may
 * the functions that act on one bay; the others need the store to be still.
 */
#ifndef EVENFS_SIM_MACHINE_H
#define EVENFS_SIM_MACHINE_H

#include <pthread.h>
#include <stdatomic.h>

#include "disk.h"
#include "fault.h"
#include "node/ops.h"

#define BAY_COUNT 10
#define BAY_FAULTS_MAX 4

/* Bay n is bit n. */
typedef unsigned bay_set;

static inline bay_set bay_bit(unsigned bay)
{
    return 1U << bay;
}

static inline unsigned bay_count(bay_set bays)
{
    return (unsigned)__builtin_popcount(bays);
}

enum whereabouts {
    PRESENT,
    PULLED,    /* it has lost power, its open files fail, and its path is gone */
    UNMOUNTED, /* the same, but its path is an empty directory */
    MOVED,     /* its path is gone, but what is open still works */
};

/* Syncs that succeed and do nothing, to show that the tests would notice. */
enum ignored_sync {
    IGNORE_DATA = 1,
    IGNORE_NAMES = 2,
    IGNORE_STATE = 4,
};

/* A request that a disk has kept back. */
struct held {
    struct request *request;
    unsigned epoch;
    uint64_t tenure; /* of the lock that its node had; 0 for none */
};

struct bay {
    pthread_mutex_t mutex; /* guards the rest */
    struct machine *machine;
    unsigned number;
    unsigned path; /* the number in its path, which two disks may swap */
    struct disk disk;
    enum whereabouts presence;
    unsigned epoch;            /* handles from an earlier one fail */
    unsigned readers, writers; /* holders of the directory's lock */
    unsigned finishing;        /* those of them that have said that they are about to go */
    uint64_t tenure;           /* counts the times that it was locked exclusively */
    const struct node *tenant; /* the last to lock it exclusively; unknown with threads */
    unsigned attachments;
    struct fault faults[BAY_FAULTS_MAX];
    bool hung;
    pthread_cond_t woken;
    uint64_t wake_at; /* by the machine's count of requests; 0 for never */
    struct held *held;
    size_t held_count;
    uint64_t requests;
    uint64_t calls;
    uint64_t changes;
    bool troubled;    /* its host or its network has a fault, or will have, until it is mended */
    uint64_t strikes; /* how often a fault has had its effect */
    struct random random;
};

struct machine {
    struct bay bays[BAY_COUNT];
    bool can_sync_all;
    unsigned ignored_syncs;
    bool trace;                 /* print each change */
    atomic_ullong changes;      /* calls so far that could alter a disk, syncs included */
    atomic_ullong halt_at;      /* from this change on, every call fails and does nothing */
    atomic_ullong late_changes; /* those of them made by requests that had been kept back */
    atomic_ullong requests;
    bool threaded;               /* the store runs its own threads */
    const char *_Atomic offence; /* something that no store may do to a disk, or NULL */
    struct chronicle *chronicle; /* may be NULL */
    bay_set remote;              /* each of these is on a host of its own */
    bool severed;                /* the host that mounts has been cut off, and is to be replaced */
    /* Called before each call and each change, with no bay locked. They may be NULL. */
    void (*before_call)(void *context);
    void (*before_change)(void *context);
    void *context;
};

/* The context of these operations is a struct machine. */
extern const struct node_ops machine_ops;

struct machine *machine_new(struct random *random);
/* The disks as they would be if the program were killed now. Hooks, faults and late requests stay
 * behind. */
struct machine *machine_copy(const struct machine *machine, struct random *random);
void machine_free(struct machine *machine);

const char *machine_path(const struct machine *machine, unsigned bay);
/* What the user calls it: the path, after its host if it is remote. */
const char *machine_address(const struct machine *machine, unsigned bay);
/* The bay whose disk belongs at `path`, or -1. */
int machine_bay_at(const struct machine *machine, const char *path);

/* Halts as `kill -9` does, after so many more changes: what was not synced is still not synced. */
void machine_halt_after(struct machine *machine, uint64_t changes);
bool machine_halted(const struct machine *machine);
void machine_resume(struct machine *machine);
void machine_cut_power(struct machine *machine);
/* How many calls so far could have altered these disks. */
uint64_t machine_count_changes(const struct machine *machine, bay_set bays);

void bay_set_presence(struct bay *bay, enum whereabouts presence);
/* If the bay has too many faults already, this takes the place of the last. */
void bay_add_fault(struct bay *bay, struct fault fault);
/* Whether it is present, with no fault yet to come, to pass, or to be told to an open file. */
bool bay_is_sound(const struct bay *bay);
/* Makes it present, with no fault and with endless space, and delivers what it has kept back. */
void bay_mend(struct bay *bay);
/* Puts a copy of `disk` in the bay, or with NULL a blank one. What was open there fails. */
void bay_load(struct bay *bay, const struct disk *disk);

/* For the table, which holds the mutex. */

/* Counts a call, and returns the error that it must fail with. */
int bay_admit(struct bay *bay, const struct call *call);
/* Whether a sync of the whole disk meets a fault that only some files have. */
bool bay_fails_to_sync(struct bay *bay, const struct entry *entry);
void bay_sync_file(struct bay *bay, size_t inode, const char *name);

#endif
