/* Asking members for their copies, and booking what goes wrong. Calls are made without `mutex`. */
#ifndef EVENFS_STORE_IO_H
#define EVENFS_STORE_IO_H

#include "store/copies.h"

/* Returns a reference, or NULL if the member is absent. */
struct node *io_hold_node(struct store *store, unsigned member);
/* Starts a request and returns it. For a member that is absent, its answer is -ECANCELED. */
struct request *io_send(struct store *store, unsigned member, struct request *request);

/*
 * Waits as node_wait_until() does. A member that has missed its deadline is dropped. A loss is
 * booked, so whoever asks for anything that can tell of one holds the extent's exclusive lock.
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

/* Books a loss that a sync has told of, unless that was done. Locks are as for io_wait(). */
void io_book_loss(struct store *store, unsigned member, uint32_t extent, uint64_t loss);
/* The same for one that has shown in another way. */
void io_book_failure(struct store *store, unsigned member, uint32_t extent, int code);
/* Logs an error of one copy's. That drops the member only if the node as a whole fails. */
void io_blame_copy(struct store *store, unsigned member, uint32_t extent, int code,
                   const char *doing);
/* Logs an error, and counts it unless it is this host's. */
void io_note_read_error(struct store *store, unsigned member, uint32_t extent, int code);

/* Reads a copy's marks, or fails. They are all MARK_UNREADABLE then. */
int io_read_marks(struct store *store, unsigned member, uint32_t extent, struct span span,
                  uint64_t *marks);
/* Whether some current holder has, on its disk, a copy in which every block verifies. */
bool io_verify_a_current_copy(struct store *store, struct copies *copies);

/* Deletes copies, or with `flags`, strays. A failure is logged, and left to the next re-index. */
struct request *io_start_removal(struct store *store, unsigned member, const struct runmap *extents,
                                 unsigned flags);
int io_end_removal(struct store *store, unsigned member, struct request *request);
int io_remove(struct store *store, unsigned member, uint32_t extent, unsigned flags);

#endif
