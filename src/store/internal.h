/*
 * The inside of a store. Its *books* are what it knows of the copies: the ledger, which is saved,
 * and the maps below, which are not. To *book* something is to record it there, in memory.
 *
 * Locks, in the order in which they are taken:
 *
 *   sync_mutex    one sync at a time. Whoever owns the gate takes this first, so that writers
 *                 never queue behind an owner that waits for a sync.
 *   gate          shared by all that changes copies; owned while members return, the layout
 *                 changes or the file shrinks. Owners go first, so never share it twice.
 *   extent_locks  shared to keep an extent's copies still, exclusive to change them.
 *   (src/members) its callbacks take `mutex`. With `mutex` held, call only members_want_save().
 *   mutex         the fields marked below. Never held while waiting for a node.
 *
 * A read from one current copy takes nothing but `mutex`, so no disk that hangs can hold it up.
 *
 * The seating changes only under sync_mutex, the owned gate and `mutex` together, so any one of
 * them is enough to read it. A function whose name ends in _locked is called with `mutex`.
 */
#ifndef EVENFS_STORE_INTERNAL_H
#define EVENFS_STORE_INTERNAL_H

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <sys/param.h>

#include "members/members.h"
#include "scheme/shares.h"
#include "store/store.h"
#include "util/extent_lock.h"
#include "util/gate.h"
#include "util/memory.h"
#include "util/text.h"

/* A set that waits for a sync. A sync moves `waiting` to `syncing` when it starts. */
struct unsynced {
    struct runmap waiting;
    struct runmap syncing;
};

/* What is known of a member's copies beyond its account in the ledger. */
struct share {
    struct unsynced dirty;          /* blocks that users have written */
    struct unsynced delivered;      /* blocks that it lacked; they count once they are synced */
    bool needs_sync;                /* it has changed a copy since the last sync began */
    struct runmap losses;           /* by extent: the loss on record, which a sync will repeat */
    struct runmap behind;           /* blocks of which it has missed nothing but unsynced writes */
    struct runmap failing;          /* extents whose writes have failed since its last good sync */
    uint64_t detours[MEMBER_LIMIT]; /* by receiver: no relaying to it until this tick */
    uint64_t extents;
    uint64_t blocks;
};

struct store {
    struct node_host host;
    struct store_options options;
    uuid_t id;
    struct geometry geometry;
    struct log *log;
    struct members *members;
    atomic_bool met_unverified;
    atomic_bool corrected; /* for store_take_correction() */
    atomic_bool read_torn; /* a reader may have been given one side of a block that is still torn */

    pthread_mutex_t sync_mutex;
    struct gate gate;
    struct extent_locks extent_locks;
    pthread_mutex_t mutex;

    /* Under `mutex`. */
    struct roll roll;
    bool quorum;
    bool closing;  /* nobody will change the file any more */
    bool unsaved;  /* the ledger has changes whose save can wait, such as a time */
    bool was_ours; /* some caller has found it so since store_take_lapse() last returned true */
    struct ledger ledger; /* as it will be saved, except that its map includes `fresh` */
    struct share shares[MEMBER_LIMIT];
    uint64_t shrinks; /* counts the times that the size has fallen */
    uint64_t size;    /* becomes the ledger's once the data is synced */
    uint64_t syncing_size;
    uint64_t blocks;
    struct unsynced fresh;  /* extents whose files are not durable yet */
    struct runmap stranded; /* new extents whose sync failed; they need recovery */
    struct unsynced recent; /* for recent.h */
    struct unsynced missed; /* blocks whose write some holder is behind with */
    struct runmap recheck;  /* extents whose unreachable blocks are due for another look */
    struct runmap touched;  /* regions written since in-flight bits were last cleared */
    unsigned bit_saves;     /* how often new bits have been set since then */
    struct runmap unused;   /* regions whose bits were set in advance, and are not needed yet */
    bool changed;           /* the file has changed since the last sync began */
    uint64_t losses;        /* counts the times that a write was lost with its last holder */
    uint64_t losses_told;   /* how many of those some sync has reported */
    int sync_failure;       /* the last error to lose delivered blocks; see store_settle() */
    bool refused_for_space; /* a write was refused, and no room has been made since */
    uint64_t room_at_refusal;
    uint64_t blocks_at_refusal;
    uint64_t events;    /* counts whatever may give the rebalancer new work */
    uint64_t upheavals; /* of those, the changes of layout and of who is present */
    uint64_t ticks;
    uint64_t last_ticket;
    struct spread_pause {
        uint64_t end;
        uint64_t ticks;
        uint64_t upheavals;
    } spread_pause; /* for spread.c */
    struct measured_layout {
        struct layout layout;
        struct by_seat shares;
    } measured[2]; /* for space.c: a cache, for the layout in force and the staged one */

    struct read_ahead *ahead;
    _Atomic uint64_t read_time; /* what a read from one copy usually takes */
    _Atomic uint64_t requests;  /* counts reads and writes */

    /* For the thread that ticks. */
    uint64_t events_at_tick;
    uint64_t requests_at_tick;
};

/* Keeps out all changes and all syncs. */
#define LOCK_STORE(store)                                                                          \
    ON_EXIT(scope_unlock) pthread_mutex_t *scope_sync = scope_lock(&(store)->sync_mutex);          \
    OWN_GATE(&(store)->gate)

static inline bool store_is_writable(const struct store *store)
{
    return store->options.access == STORE_READ_WRITE;
}

/* Whether the nodes can be believed: no other daemon has used them, and none can have begun to. */
static inline bool store_is_ours_locked(struct store *store)
{
    const bool ours = !store->roll.superseded &&
                      (!store->roll.leased || roll_has_leases(&store->roll, clock_since_boot()));

    store->was_ours |= ours;
    return ours;
}

static inline uint64_t store_size_limit(const struct store *store)
{
    return (uint64_t)EXTENT_LIMIT * store->geometry.extent_size;
}

static inline uint32_t store_extent_at(const struct store *store, uint64_t offset)
{
    return (uint32_t)(offset / store->geometry.extent_size);
}

static inline uint64_t store_block_of(const struct store *store, uint64_t extent, unsigned block)
{
    return extent * store->geometry.extent_blocks + block;
}

/* Consecutive blocks, numbered in the whole file. */
struct blocks {
    uint64_t start;
    uint64_t end;
};

static inline struct blocks store_blocks_of(const struct store *store, uint64_t extent,
                                            struct span span)
{
    const uint64_t start = store_block_of(store, extent, span.first);

    return (struct blocks){start, start + span.count};
}

static inline struct blocks store_whole_extent(const struct store *store, uint64_t extent)
{
    return store_blocks_of(store, extent, (struct span){0, store->geometry.extent_blocks});
}

static inline struct blocks blocks_one(uint64_t block)
{
    return (struct blocks){block, block + 1};
}

static inline bool blocks_meet(struct blocks blocks, const struct runmap *map)
{
    return runmap_overlaps(map, blocks.start, blocks.end);
}

/* The first extent from `from` on that has a block in the map, or EXTENT_LIMIT. */
static inline uint32_t store_next_listed(const struct store *store, const struct runmap *blocks,
                                         uint64_t from)
{
    uint64_t block = runmap_next(blocks, store_block_of(store, from, 0));

    return (uint32_t)MIN(block / store->geometry.extent_blocks, EXTENT_LIMIT);
}

/* Each extent that has a block in the map. The map may change meanwhile. */
#define EXTENT_FOREACH(extent, store, blocks)                                                      \
    for (uint32_t extent = store_next_listed(store, blocks, 0); (extent) < EXTENT_LIMIT;           \
         (extent) = store_next_listed(store, blocks, (extent) + 1))

/* The blocks that a range of bytes touches. It must lie within one piece. */
static inline struct span store_span_of(const struct store *store, uint64_t offset, size_t length)
{
    return (struct span){(unsigned)(offset % store->geometry.extent_size / BLOCK_BYTES),
                         (unsigned)howmany(offset % BLOCK_BYTES + length, BLOCK_BYTES)};
}

/* How much of a range is done in one piece: as much as lies in one extent, and fits a span. */
static inline size_t store_piece_length(const struct store *store, uint64_t offset, uint64_t length)
{
    uint64_t piece = MIN(store->geometry.extent_size, SPAN_BLOCKS_MAX * BLOCK_BYTES);

    return (size_t)MIN(length, piece - offset % piece);
}

static inline void unsynced_remove(struct unsynced *set, uint64_t start, uint64_t end)
{
    runmap_set(&set->waiting, start, end, 0);
    runmap_set(&set->syncing, start, end, 0);
}

static inline bool unsynced_meets(const struct unsynced *set, struct blocks blocks)
{
    return blocks_meet(blocks, &set->waiting) || blocks_meet(blocks, &set->syncing);
}

static inline void unsynced_clear(struct unsynced *set)
{
    runmap_clear(&set->waiting);
    runmap_clear(&set->syncing);
}

#endif
