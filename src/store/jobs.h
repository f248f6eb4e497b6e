/*
 * What a store offers to those who run its jobs. One caller at a time may change the seating, and
 * member numbers mean the same from one such step to the next. Calls take their own locks unless
 * they say otherwise.
 */
#ifndef EVENFS_STORE_JOBS_H
#define EVENFS_STORE_JOBS_H

#include "members/candidates.h"
#include "scheme/room.h"
#include "store/holders.h"
#include "store/store.h"
#include "util/extent_lock.h"

/* Looking at the store. None of these waits for a node. */

struct store_view {
    uint64_t events;    /* counts whatever may give a job new work */
    uint64_t upheavals; /* of those, the changes of layout and of who is present */
    uint64_t ticks;
    uint64_t blocks; /* that are written */
    bool writable;
    bool remote; /* some members are on other hosts */
    bool quorum;
    bool rechecks; /* some unreachable block may be in reach again */
    struct seating seating;
    bool present[MEMBER_LIMIT];
    bool untidy[MEMBER_LIMIT]; /* it may hold surplus copies, or copies under former names */
};

struct member_name {
    char text[sizeof((struct presence *)NULL)->name];
};

void store_look(struct store *store, struct store_view *view);
/* The caller frees the copy. It holds no references, so its nodes must not be used. */
struct roll *store_copy_roll(struct store *store);
struct member_name store_name_member(struct store *store, unsigned member);
/* Counts the users' reads and writes. */
uint64_t store_count_requests(const struct store *store);

struct log *store_log(const struct store *store);
const struct geometry *store_geometry(const struct store *store);
const struct node_host *store_node_host(const struct store *store);
/* Do not change the seating through this; use the steps at the end of this file. */
struct members *store_members(const struct store *store);

/*
 * Describes the disks of the seating's other layout, as they were when last checked. `candidates`
 * has the nodes of its new seats, or is NULL if `seating` is the store's own.
 */
void store_measure_disks(struct store *store, const struct seating *seating,
                         const struct candidates *candidates, struct disks *disks);

/* The jobs' records, which the store saves with the rest of its state. */
void store_get_jobs(struct store *store, struct job_records *jobs);
void store_put_jobs(struct store *store, const struct job_records *jobs);

/*
 * Syncs the store, and saves even the changes that could have waited. `failure` gets the last error
 * since the previous call that lost blocks delivered to a member, or 0.
 */
int store_settle(struct store *store, int *failure);
/* Lets in the absent nodes that are back. Fails if a missing one is, but cannot be let in. */
int store_probe(struct store *store, struct error *error);

/* Repairs: for scrubs, and for catching up. */

enum repair_flags {
    REPAIR_LOOK_ONLY = 1,
    REPAIR_FROM_DISK = 2,   /* believe nothing that is cached, and leave nothing cached */
    REPAIR_SUSPECTS = 4,    /* look only at the spans that the books have doubts about */
    REPAIR_SYNC_LATER = 8,  /* what is rewritten counts after the next sync */
    REPAIR_SAVE_LATER = 16, /* nobody reads the file before the caller has saved the state */
    REPAIR_SECOND_LOOK = 32 /* errors that are met again count towards giving a block up */
};

struct repair_result {
    uint64_t checked_blocks; /* written blocks, once for each copy */
    uint64_t damaged_blocks;
    uint64_t repaired_blocks;
    uint64_t sent_blocks;       /* of data, once for each copy that was given them */
    uint64_t broadcast_blocks;  /* the same, but once however many were */
    uint64_t unreadable_blocks; /* with no winner */
    uint32_t written_blocks;    /* of the spans that were looked at */
    int hindrance;              /* an error of this host's that kept some copy from being read */
    int failure;                /* why some copy could not be checked or given its due, or 0 */
    unsigned failed_member;     /* whose that was; MEMBER_LIMIT if it was no one's */
};

/* Does nothing to an extent that is not allocated. */
void store_repair(struct store *store, uint32_t extent, unsigned flags,
                  struct repair_result *result);

/* The first allocated extent from `from` on, or EXTENT_LIMIT. */
uint32_t store_next_extent(struct store *store, uint64_t from);
/*
 * The first extent from `from` on in which a present holder lacks something, or some block may be
 * in reach again. It adds to `flags`, and the caller must then pass both to store_repair().
 */
uint32_t store_take_suspect(struct store *store, uint64_t from, unsigned *flags);
/* How many blocks of the extent are written. */
uint64_t store_count_blocks(struct store *store, uint32_t extent);
/* How many blocks the present members lack. It adds those that lack any to `seats`. */
uint64_t store_count_stale(struct store *store, seat_set *seats);
/* Forgets the damage that is in no list, and renews every manifest and both slots of each state. */
void store_end_scrub(struct store *store, bool dry_run);

/* Moving copies. */

/* An extent that the open job moves. */
struct move {
    const struct copies *copies;
    uint64_t unreachable_blocks;
    uint64_t lost_blocks;
    uint64_t rescued_blocks; /* whose only copies in reach are staged ones */
};

/* It must not call the store. */
typedef void store_move_fn(void *context, const struct move *move);

/* By the store's own roll if `roll` is NULL, and otherwise by that proposal. */
void store_visit_moves(struct store *store, const struct roll *roll, store_move_fn *each,
                       void *context);

/*
 * The calls from here to store_stage() are for an extent that is held. Take several in ascending
 * order, between store_enter() and store_leave(). A shared hold keeps out only writers.
 */
void store_enter(struct store *store);
void store_hold(struct store *store, struct extent_hold *hold, uint32_t extent, bool exclusive);
void store_leave(struct store *store, struct extent_hold *holds, unsigned count);

void store_locate(struct store *store, uint32_t extent, struct copies *copies);
/* Logs an error of one copy, and drops the member if the whole node is failing. */
void store_blame_copy(struct store *store, unsigned member, uint32_t extent, int code,
                      const char *doing);
void store_delete_copy(struct store *store, unsigned member, uint32_t extent);

/* These two need the exclusive hold. */
void store_repair_held(struct store *store, struct copies *copies, struct repair_result *result);

/*
 * Delivers the blocks that `marks` name to the receivers; MARK_NONE stands for one that nobody can
 * read. If one member has them all, the first call names it as the `source`, and `data` is NULL. If
 * there is none, or that call fails, `data` has the verified blocks of the whole span.
 */
typedef int store_span_fn(void *context, seat_set receivers, struct span span,
                          const uint64_t *marks, unsigned source, const uint8_t *data);

/*
 * Reads the extent by ballot, for these new holders. Where copies differ with no majority, each is
 * given the version of a holder that leaves, so that the tie stands.
 */
int store_read_for(struct store *store, const struct copies *copies, seat_set receivers,
                   store_span_fn *each, void *context);

/*
 * Books that a new holder has been given its copy, but for the blocks that were `left_out`. They
 * count after the next sync. Returns false if the member has gone.
 */
bool store_stage(struct store *store, unsigned member, uint32_t extent,
                 const struct runmap *left_out);

/* Asks a member; one that is absent answers -ECANCELED, and one that is late is dropped. */
struct request *store_send(struct store *store, unsigned member, struct request *request);
const struct answer *store_wait(struct store *store, unsigned member, struct request *request);

/* False unless the member is present, and on another host. */
bool store_get_peer(struct store *store, unsigned member, struct peer *peer);
/* Adds `to` to the route of a request that is for `from`, if the one can send to the other. */
bool store_add_stop(struct store *store, struct request *request, unsigned from, unsigned to);
/* Whether the answer says that `to` has the data. If not, that route may be avoided for a while. */
bool store_has_reached(struct store *store, const struct request *request,
                       const struct answer *answer, unsigned from, unsigned to);

/* Re-indexing. */

enum retire_flags {
    RETIRE_STRAY = 1,  /* not the member's copy, but the first stray that its node has listed */
    RETIRE_UNREAD = 2, /* only if no data need be read for that */
    RETIRE_ANYHOW = 4, /* even if it may be the last good copy of a block */
};

/*
 * Deletes the member's file of an extent, unless the layout places the extent there. It fails with
 * -EAGAIN if the file must stay for now, and adds to `last_blocks` the number of blocks of which it
 * may be the last good copy.
 */
int store_retire_copy(struct store *store, unsigned member, uint32_t extent, unsigned flags,
                      uint64_t *last_blocks);
/* How many blocks would be given up with all the surplus copies of a member, present or not. */
uint64_t store_count_last_blocks(struct store *store, unsigned member);
/*
 * Records that the member has only the copies that it should, under their right names. It does
 * nothing unless `upheavals` is still the store's count.
 */
void store_note_tidy(struct store *store, unsigned member, uint64_t upheavals);

/*
 * The steps of a job. Between store_freeze() and store_thaw() nothing else changes or saves the
 * store, so a step and the job's record reach the disks together, with store_save_step().
 */

void store_freeze(struct store *store);
void store_thaw(struct store *store);
int store_save_step(struct store *store);

/* The candidates' new nodes, which are formatted, become the store's. */
void store_begin_change(struct store *store, const struct seating *seating,
                        const struct policy *policy, struct candidates *candidates);
void store_commit_change(struct store *store);
/* Call it once the commit is saved, or in place of a commit to undo the job. */
void store_begin_cleaning(struct store *store);
/* Forgets the copies of the members without a seat. The caller frees the nodes of those present. */
void store_let_go(struct store *store, struct node *nodes[MEMBER_LIMIT]);
void store_end_change(struct store *store);

#endif
