/*
 * Sending requests for copies to members, and recording what goes wrong. Calls are made without
 * `mutex`.
 */
#ifndef EVENFS_STORE_IO_H
#define EVENFS_STORE_IO_H

#include "store/copies.h"

/* Returns a reference, or NULL if the member is absent. */
struct node *io_hold_node(struct store *store, unsigned member);
/* Starts a request and returns it. For a member that is absent, its answer is -ECANCELED. */
struct request *io_send(struct store *store, unsigned member, struct request *request);

/*
 * Waits as node_wait_until() does, and drops a member that misses its deadline. It records any loss
 * in the answer, so the caller needs the extent's exclusive lock if the request can report one.
 */
const struct answer *io_wait_until(struct store *store, unsigned member, struct request *request,
                                   uint64_t time);

static inline const struct answer *io_wait(struct store *store, unsigned member,
                                           struct request *request)
{
    return io_wait_until(store, member, request, UINT64_MAX);
}

/* Whether an answer's code says that the member has gone, and nothing about its copy. */
static inline bool io_is_silence(int code)
{
    return code == -ETIMEDOUT || code == -ECANCELED;
}

/* How long to wait for a read before turning to another holder. */
uint64_t io_patience(const struct store *store, struct span span);
bool io_is_slow(struct store *store, unsigned member);

/* Records a loss that a sync has reported, unless it is on record. Locks are as for io_wait(). */
void io_book_loss(struct store *store, unsigned member, uint32_t extent, uint64_t loss);
/* Records that the copy has lost its unsynced writes, when no sync has reported that. */
void io_book_failure(struct store *store, unsigned member, uint32_t extent, int code);
/* Logs an error of one copy. It drops the member only if the whole node is failing. */
void io_blame_copy(struct store *store, unsigned member, uint32_t extent, int code,
                   const char *doing);
/* Logs an error, and counts it unless it is this host's. */
void io_note_read_error(struct store *store, unsigned member, uint32_t extent, int code);

/* Reads a copy's marks. After an error they are all MARK_UNREADABLE. */
int io_read_marks(struct store *store, unsigned member, uint32_t extent, struct span span,
                  uint64_t *marks);
/* Whether some current holder has, on its disk, a copy in which every block verifies. */
bool io_verify_a_current_copy(struct store *store, struct copies *copies);

/*
 * These delete copies, or strays if `flags` is REQUEST_STRAY. A failure is logged, and left to the
 * next re-index. io_end_removal() releases the request.
 */
struct request *io_start_removal(struct store *store, unsigned member, const struct runmap *extents,
                                 unsigned flags);
int io_end_removal(struct store *store, unsigned member, struct request *request);
int io_remove(struct store *store, unsigned member, uint32_t extent, unsigned flags);

#endif
