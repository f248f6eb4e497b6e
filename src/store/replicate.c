#include "store/replicate.h"

#include "store/allocation.h"
#include "store/ballot.h"
#include "store/digest.h"
#include "store/io.h"
#include "store/outcome.h"
#include "store/recent.h"
#include "store/repair.h"
#include "store/spread.h"
#include "store/standing.h"
#include "store/write_requests.h"

static bool has_succeeded(const struct attempt *attempt)
{
    return attempt->result == 0;
}

static bool has_begun(const struct attempt *attempt)
{
    return attempt->begun;
}

static bool lacks_a_file(const struct attempt *attempt)
{
    return attempt->result == -ENOENT;
}

/* The error of an eligible holder that lacked the room, or 0. */
static int find_shortage(const struct write *write)
{
    for (unsigned i = 0; i < write->copies->count; i++) {
        const struct attempt *attempt = &write->outcome.attempts[i];

        if (attempt->eligible && error_is_full(attempt->result))
            return attempt->result;
    }
    return 0;
}

/* What to tell the writer when no copy has taken the write. */
static int find_cause(const struct write *write)
{
    for (unsigned i = 0; i < write->copies->count; i++) {
        const int code = write->outcome.attempts[i].result;

        if (error_is_full(code) || error_is_passing(code))
            return code;
    }
    return -EIO;
}

static unsigned count_written(const uint64_t *marks, unsigned count)
{
    unsigned written = 0;

    for (unsigned i = 0; i < count; i++)
        written += marks[i] != MARK_HOLE;
    return written;
}

static bool book_allocation(struct write *write)
{
    struct store *store = write->store;
    struct copies *copies = write->copies;
    LOCK(&store->mutex);

    copies_refresh_locked(store, copies);
    if (find_shortage(write) < 0 || !outcome_stands(&write->outcome, copies))
        return false;

    allocation_set_locked(store, copies, count_written(write->marks, write->span.count));
    runmap_add(&store->fresh.waiting, copies->extent);
    HOLDER_FOREACH (holder, copies) {
        if (holder->joining)
            runmap_add(&store->ledger.accounts[holder->member].staged, copies->extent);
    }
    write->outcome.blocks = store_whole_extent(store, copies->extent);
    return outcome_book_locked(store, copies, &write->outcome);
}

static int begin_allocation(struct write *write)
{
    const struct copies *copies = write->copies;
    /* If the extent was freed, its old files must not be overwritten before that is durable. */
    const int code = members_save(write->store->members);

    if (code < 0)
        return code;
    for (unsigned i = 0; i < copies->count; i++)
        write->outcome.attempts[i].eligible = holder_is_seated(&copies->holders[i]);
    write_requests_make(write, has_succeeded, REQUEST_AFRESH, write->span);
    return 0;
}

static int end_allocation(struct write *write)
{
    struct store *store = write->store;
    struct copies *copies = write->copies;

    if (book_allocation(write))
        return 0;
    HOLDER_FOREACH (holder, copies) {
        if (holder_is(holder, ROLES_WRITTEN))
            (void)io_remove(store, holder->member, copies->extent, 0);
    }
    return find_cause(write);
}

/*
 * Finds the eligible holders. A write over torn or unreadable blocks must be synced to clear them.
 */
static void prepare(struct write *write)
{
    struct store *store = write->store;
    const struct copies *copies = write->copies;
    struct outcome *outcome = &write->outcome;

    outcome->blocks = store_blocks_of(store, copies->extent, write->span);
    for (unsigned i = 0; i < write->span.count; i++)
        write->old_marks[i] = MARK_UNREADABLE;
    HOLDER_FOREACH (holder, copies) {
        if (holder_is(holder, ROLES_WRITTEN) && (holder->lacking || copies->unreadable))
            outcome->attempts[holder - copies->holders].result =
                digest_check(store, holder->member, copies->extent, NULL);
    }

    LOCK(&store->mutex);
    outcome->synced = blocks_meet(outcome->blocks, &store->ledger.torn) ||
                      blocks_meet(outcome->blocks, &store->ledger.unreadable) ||
                      (write->zeroing && store->ledger.ragged);
    HOLDER_FOREACH (holder, copies) {
        outcome->attempts[holder - copies->holders].eligible =
            holder_is(holder, ROLES_WRITTEN) && holder_is_seated(holder) &&
            !standing_is_outdated(store, holder->member, outcome->blocks);
    }
}

static void recall_unsynced(struct write *write)
{
    uint64_t marks[SPAN_BLOCKS_MAX];
    LOCK(&write->store->mutex);

    if (recent_find_locked(write->store, write->outcome.blocks, marks))
        write_requests_learn_old_marks(write, marks);
}

/*
 * After a disk has filled, makes the copies agree without using more space. Blocks that were holes
 * become holes again. The others take the new data, which some copy has already.
 */
static void undo_growth(struct write *write)
{
    recall_unsynced(write);
    for (unsigned i = 0; i < write->span.count; i++) {
        if (write->old_marks[i] == MARK_HOLE)
            write->marks[i] = MARK_HOLE;
    }
    write_requests_send(write, has_begun, 0, write->span);
}

static int book_overwrite(struct write *write, int shortage)
{
    struct store *store = write->store;
    struct copies *copies = write->copies;
    const int64_t blocks = (int64_t)copies->blocks +
                           count_written(write->marks, write->span.count) -
                           count_written(write->old_marks, write->span.count);
    LOCK(&store->mutex);

    if (!outcome_book_locked(store, copies, &write->outcome))
        return shortage < 0 ? shortage : find_cause(write);
    if (write->outcome.synced)
        unsynced_remove(&store->recent, write->outcome.blocks.start, write->outcome.blocks.end);
    else
        recent_note_locked(store, write->outcome.blocks, write->marks);
    allocation_set_locked(store, copies,
                          (uint32_t)MIN(MAX(blocks, 1), store->geometry.extent_blocks));
    return shortage;
}

static bool meets_unreadable(const struct write *write)
{
    struct store *store = write->store;

    if (!write->copies->unreadable)
        return false;
    LOCK(&store->mutex);
    return blocks_meet(store_blocks_of(store, write->copies->extent, write->span),
                       &store->ledger.unreadable);
}

static void begin_overwrite(struct write *write)
{
    /* If this write tears such a block, that must not be taken for rot. */
    if (meets_unreadable(write))
        ballot_find_unseen(write->store, write->copies, write->span, &write->outcome.unseen);
    prepare(write);
    const bool has_holes = write->copies->blocks < write->store->geometry.extent_blocks;
    write_requests_make(write, has_succeeded, has_holes ? REQUEST_OLD_MARKS : 0, write->span);
}

static int end_overwrite(struct write *write)
{
    struct outcome *outcome = &write->outcome;

    if (!outcome_stands(outcome, write->copies))
        write_requests_send(write, lacks_a_file, REQUEST_MAY_CREATE, write->span);
    const int shortage = find_shortage(write);
    if (shortage < 0)
        undo_growth(write);
    if (!outcome->synced && !outcome_stands(outcome, write->copies)) {
        outcome->synced = true;
        write_requests_send(write, has_succeeded, 0, (struct span){0});
    }
    return book_overwrite(write, shortage);
}

/* Fills a block with what it holds outside the range from `start` to before `end`. */
static int load_block(struct write *write, unsigned index, uint64_t start, uint64_t end,
                      uint8_t *data)
{
    struct store *store = write->store;
    unsigned block = write->span.first + index;
    uint64_t offset = store_block_of(store, write->copies->extent, block) * BLOCK_BYTES;

    data += index * BLOCK_BYTES;
    memset(data, 0, BLOCK_BYTES);
    int code = write->copies->blocks > 0
                   ? repair_read(store, write->copies, (struct span){block, 1}, data)
                   : 0;

    LOCK(&store->mutex);
    bool keeps_head = start > offset && store->size > offset;
    bool keeps_tail = end < offset + BLOCK_BYTES && store->size > end;
    return keeps_head || keeps_tail ? code : 0;
}

static int fill(struct write *write, uint64_t offset, size_t length, const uint8_t *bytes)
{
    struct store *store = write->store;
    const size_t head = offset % BLOCK_BYTES;
    const size_t tail = (offset + length) % BLOCK_BYTES;
    int code = 0;

    write->span = store_span_of(store, offset, length);
    const unsigned last = write->span.count - 1;
    struct buffer *data = write->data =
        bytes || head || tail ? buffer_new(write->span.count * BLOCK_BYTES) : NULL;
    if (head)
        code = load_block(write, 0, offset, offset + length, data->bytes);
    if (code == 0 && tail && (last > 0 || !head))
        code = load_block(write, last, offset, offset + length, data->bytes);
    if (code < 0)
        return code;
    if (bytes)
        memcpy(data->bytes + head, bytes, length);
    else if (data)
        memset(data->bytes + head, 0, length);

    for (unsigned i = 0; i <= last; i++) {
        bool has_data = bytes || (i == 0 && head) || (i == last && tail);
        write->marks[i] = has_data ? trailer_checksum(data->bytes + i * BLOCK_BYTES) : MARK_HOLE;
        if (!bytes && write->marks[i] == store->geometry.zeros_mark)
            write->marks[i] = MARK_HOLE;
    }
    return 0;
}

static void free_write(struct write *write)
{
    buffer_release(write->data);
    runmap_clear(&write->outcome.unseen);
    free(write);
}

int replicate_begin(struct write **result, struct store *store, struct copies *copies,
                    uint64_t offset, size_t length, const uint8_t *bytes)
{
    struct write *write = memory_new(1, sizeof *write);

    write->store = store;
    write->copies = copies;
    write->zeroing = !bytes;
    int code = fill(write, offset, length, bytes);
    write->allocates = copies->blocks == 0;
    if (code == 0 && write->allocates)
        code = begin_allocation(write);
    else if (code == 0)
        begin_overwrite(write);
    if (code == 0 && bytes)
        spread_write(store, copies, write->requests, write->data);
    if (code < 0)
        free_write(write);
    *result = code < 0 ? NULL : write;
    return code;
}

/* The requests for other threads are sent first, so that they run while this one works. */
bool replicate_attempt(struct write *write, void (*rescue)(void *context, struct request *request),
                       void *context)
{
    struct store *store = write->store;
    const unsigned count = write->copies->count;
    struct node *nodes[MEMBER_LIMIT + 1];
    bool here = true;

    for (unsigned i = 0; i < count; i++) {
        const unsigned member = write->copies->holders[i].member;
        struct request *request = write->requests[i];

        nodes[i] = request ? io_hold_node(store, member) : NULL;
        if (nodes[i] && (request->flags & (REQUEST_STREAM | REQUEST_DURABLY) ||
                         !node_is_worth_attempting(nodes[i], REQUEST_WRITE))) {
            node_send(nodes[i], request);
            node_release(nodes[i]);
            nodes[i] = NULL;
        }
    }
    for (unsigned i = 0; i < count; i++) {
        here =
            here && (!nodes[i] || node_attempt(nodes[i], write->requests[i],
                                               io_patience(store, write->span), rescue, context));
        node_release(nodes[i]);
    }
    return here;
}

int replicate_end(struct write *write)
{
    write_requests_finish(write);
    const int code = write->allocates ? end_allocation(write) : end_overwrite(write);
    free_write(write);
    return code;
}

int replicate_bytes(struct store *store, struct copies *copies, uint64_t offset, size_t length,
                    const uint8_t *bytes)
{
    struct write *write = NULL;
    const int code = replicate_begin(&write, store, copies, offset, length, bytes);

    return code < 0 ? code : replicate_end(write);
}
