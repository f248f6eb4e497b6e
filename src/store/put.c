#include "store/put.h"

#include "store/digest.h"
#include "store/members.h"
#include "store/naming.h"
#include "store/outcome.h"
#include "store/recent.h"
#include "store/repair.h"
#include "store/save.h"
#include "store/standing.h"
#include "store/sync.h"

/* Shorter writes are done before another thread could be woken for them. */
#define PARALLEL_BLOCKS 32

struct put {
    struct store *store;
    struct copies *copies;
    struct span span;
    const uint8_t *data;
    bool zeroing;
    bool troubled; /* the books have doubts about the blocks, which only a synced write can end */
    uint64_t marks[SPAN_BLOCKS_MAX];
    uint64_t old_marks[SPAN_BLOCKS_MAX];
    struct copy files[MEMBER_LIMIT + 1];
    struct outcome outcome;
};

static void close_all(struct put *put)
{
    for (unsigned i = 0; i < put->copies->count; i++)
        copy_close(&put->files[i]);
}

static void blame(struct put *put, unsigned index, const char *doing)
{
    const int code = put->outcome.attempts[index].result;

    /* A lack of space is the store's news, and not one copy's. */
    if (!node_error_is_full(code))
        members_blame_copy(put->store, put->copies->holders[index].member, put->copies->extent,
                           code, doing);
}

static void write_task(void *context, unsigned index)
{
    struct put *put = context;
    struct attempt *attempt = &put->outcome.attempts[index];
    struct copy *copy = &put->files[index];

    if (!copy->use.file)
        return;
    attempt->begun = true;
    attempt->result = copy_write(copy, put->span, put->marks, put->data);
    copy->blank = false;
    /* A long write that ends a piece is likely part of a stream, and will not be written again. */
    if (attempt->result == 0 && put->span.count >= PARALLEL_BLOCKS)
        copy_write_behind(copy, put->span);
    blame(put, index, "writing");
}

static void run_tasks(struct put *put, crew_task_fn *task)
{
    crew_run(put->span.count >= PARALLEL_BLOCKS ? put->store->crew : NULL, put->copies->count, task,
             put);
}

/* The error of an eligible holder that lacked the means to write, or 0. */
static int find_shortage(const struct put *put)
{
    for (unsigned i = 0; i < put->copies->count; i++) {
        const struct attempt *attempt = &put->outcome.attempts[i];

        if (attempt->eligible &&
            (node_error_is_full(attempt->result) || node_error_is_passing(attempt->result)))
            return attempt->result;
    }
    return 0;
}

/* What to tell the writer when no copy has taken the write. */
static int find_cause(const struct put *put)
{
    for (unsigned i = 0; i < put->copies->count; i++) {
        const int code = put->outcome.attempts[i].result;

        if (node_error_is_full(code) || node_error_is_passing(code))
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

static int write_holes(struct store *store, struct copy *copy)
{
    static const uint64_t holes[SPAN_BLOCKS_MAX] = {MARK_HOLE};
    int code = 0;

    for (unsigned first = 0; first < store->geometry.extent_blocks && code == 0;
         first += SPAN_BLOCKS_MAX)
        code = copy_write(copy, store_span_from(store, first), holes, NULL);
    return code;
}

static void create_task(void *context, unsigned index)
{
    struct put *put = context;
    const struct holder *holder = &put->copies->holders[index];
    struct attempt *attempt = &put->outcome.attempts[index];
    struct copy *copy = &put->files[index];

    if (!holder_is(holder, ROLES_WRITTEN))
        return;
    attempt->eligible = holder_is_seated(holder);
    attempt->result = naming_open(put->store, put->copies, holder, NODE_OPEN_CREATE, copy);
    if (attempt->result == 0 && put->span.count < put->store->geometry.extent_blocks)
        attempt->result = write_holes(put->store, copy);
    if (attempt->result == 0)
        write_task(put, index);
    else
        blame(put, index, "creating");
    copy_close(copy);
}

static bool book_allocation(struct put *put)
{
    struct store *store = put->store;
    struct copies *copies = put->copies;
    LOCK(&store->mutex);

    copies_refresh_locked(store, copies);
    if (find_shortage(put) < 0 || !outcome_stands(&put->outcome, copies))
        return false;

    copies_set_blocks_locked(store, copies, count_written(put->marks, put->span.count));
    runmap_add(&store->fresh.waiting, copies->extent);
    HOLDER_FOREACH (holder, copies) {
        if (holder->joining)
            runmap_add(&store->state.members[holder->member].staged, copies->extent);
    }
    put->outcome.blocks = store_whole_extent(store, copies->extent);
    return outcome_book_locked(store, copies, &put->outcome);
}

static int allocate(struct put *put)
{
    struct store *store = put->store;
    struct copies *copies = put->copies;
    /* If the extent was freed, its old files must not be overwritten before that is durable. */
    int code = save_state(store);

    if (code < 0)
        return code;
    run_tasks(put, create_task);
    if (book_allocation(put))
        return 0;
    HOLDER_FOREACH (holder, copies) {
        if (holder_is(holder, ROLES_WRITTEN))
            naming_discard(store, copies, holder);
    }
    return find_cause(put);
}

/* The new file lacks all the other blocks, which catching up will see. */
static int create_missing(struct put *put, const struct holder *holder, struct copy *copy)
{
    struct store *store = put->store;

    if (!members_check_presence(store, holder->member))
        return -ECANCELED;
    (void)digest_check(store, holder->member, put->copies->extent, NULL);
    {
        LOCK(&store->mutex);
        standing_fall_behind(store, holder->member, store_whole_extent(store, put->copies->extent),
                             STANDING_UNCHECKED);
    }
    return naming_open(store, put->copies, holder, NODE_OPEN_CREATE, copy);
}

static int open_one(struct put *put, const struct holder *holder, bool create, struct copy *copy)
{
    int code = naming_open(put->store, put->copies, holder, NODE_OPEN_WRITE, copy);

    if (code == -ENOENT && create)
        return create_missing(put, holder, copy);
    if (code == 0 && (holder->lacking || put->copies->unreadable))
        code = digest_check(put->store, holder->member, put->copies->extent, copy);
    if (code < 0)
        copy_close(copy);
    return code;
}

/* Returns whether a file is missing that the write cannot do without. */
static bool read_books(struct put *put)
{
    struct store *store = put->store;
    const struct blocks blocks = put->outcome.blocks;
    bool missed = false;
    bool missing = false;
    bool served = false;
    LOCK(&store->mutex);

    put->troubled = blocks_meet(blocks, &store->state.torn) ||
                    blocks_meet(blocks, &store->state.unreadable) ||
                    (put->zeroing && store->state.ragged);
    HOLDER_FOREACH (holder, put->copies) {
        struct attempt *attempt = &put->outcome.attempts[holder - put->copies->holders];

        attempt->eligible = holder_is(holder, ROLES_WRITTEN) && holder_is_seated(holder) &&
                            !standing_is_outdated(store, holder->member, blocks);
        served |= attempt->eligible && attempt->result == 0;
        missing |= attempt->result == -ENOENT;
        missed |= attempt->result == -ENOENT && !holder->lacking;
    }
    return missed || (missing && !served);
}

static bool open_all(struct put *put, bool create)
{
    HOLDER_FOREACH (holder, put->copies) {
        const unsigned index = (unsigned)(holder - put->copies->holders);
        struct attempt *attempt = &put->outcome.attempts[index];

        attempt->result = holder_is(holder, ROLES_WRITTEN)
                              ? open_one(put, holder, create, &put->files[index])
                              : 0;
        if (create || attempt->result != -ENOENT)
            blame(put, index, "opening");
    }
    return !read_books(put);
}

/* The marks only steer the count of blocks and the undoing, so one copy's word is enough. */
static void read_old_marks(struct put *put)
{
    const struct copies *copies = put->copies;
    const bool dense = copies->blocks == put->store->geometry.extent_blocks;

    for (unsigned i = 0; i < put->span.count; i++)
        put->old_marks[i] = MARK_UNREADABLE;
    for (unsigned i = 0; i < copies->count && !dense && put->old_marks[0] == MARK_UNREADABLE; i++) {
        if (put->outcome.attempts[i].eligible && put->files[i].use.file)
            (void)copy_read_marks(&put->files[i], put->span, put->old_marks);
    }
}

/*
 * Makes the copies agree without more space: blocks that had none go back to being holes, and the
 * others, which some copy has overwritten already, go forward in place.
 */
static void undo_growth(struct put *put)
{
    for (unsigned i = 0; i < put->span.count; i++) {
        if (put->old_marks[i] == MARK_HOLE)
            put->marks[i] = MARK_HOLE;
    }
    run_tasks(put, write_task);
}

static void sync_task(void *context, unsigned index)
{
    struct put *put = context;
    struct attempt *attempt = &put->outcome.attempts[index];

    if (attempt->begun && attempt->result == 0)
        attempt->result =
            sync_copy(put->store, put->copies->holders[index].member, &put->files[index]);
}

static int book_overwrite(struct put *put, int shortage)
{
    struct store *store = put->store;
    struct copies *copies = put->copies;
    const int64_t blocks = (int64_t)copies->blocks + count_written(put->marks, put->span.count) -
                           count_written(put->old_marks, put->span.count);
    LOCK(&store->mutex);

    if (!outcome_book_locked(store, copies, &put->outcome))
        return shortage < 0 ? shortage : find_cause(put);
    if (put->outcome.synced)
        unsynced_remove(&store->recent, put->outcome.blocks.start, put->outcome.blocks.end);
    else
        recent_note_locked(store, put->outcome.blocks, put->marks);
    copies_set_blocks_locked(store, copies,
                             (uint32_t)MIN(MAX(blocks, 1), store->geometry.extent_blocks));
    return shortage;
}

static int overwrite(struct put *put)
{
    struct repair_result repaired;

    put->outcome.blocks = store_blocks_of(put->store, put->copies->extent, put->span);
    if (!open_all(put, false)) {
        close_all(put);
        repair_extent(put->store, put->copies, 0, &repaired);
        (void)open_all(put, true);
    }
    int shortage = find_shortage(put);
    if (shortage < 0) {
        close_all(put);
        return shortage;
    }
    read_old_marks(put);
    run_tasks(put, write_task);
    shortage = find_shortage(put);
    if (shortage < 0)
        undo_growth(put);
    put->outcome.synced = put->troubled || !outcome_stands(&put->outcome, put->copies);
    if (put->outcome.synced)
        crew_run(put->store->crew, put->copies->count, sync_task, put);
    close_all(put);
    return book_overwrite(put, shortage);
}

/* Fills a block with what it holds outside the range from `start` to before `end`. */
static int load_block(struct put *put, unsigned index, uint64_t start, uint64_t end, uint8_t *data)
{
    struct store *store = put->store;
    unsigned block = put->span.first + index;
    uint64_t offset = store_block_of(store, put->copies->extent, block) * BLOCK_BYTES;

    data += index * BLOCK_BYTES;
    memset(data, 0, BLOCK_BYTES);
    int code = put->copies->blocks > 0
                   ? repair_read(store, put->copies, (struct span){block, 1}, data)
                   : 0;

    LOCK(&store->mutex);
    bool keeps_head = start > offset && store->size > offset;
    bool keeps_tail = end < offset + BLOCK_BYTES && store->size > end;
    return keeps_head || keeps_tail ? code : 0;
}

int put_bytes(struct store *store, struct copies *copies, uint64_t offset, size_t length,
              const uint8_t *bytes)
{
    struct put put = {.store = store, .copies = copies, .data = bytes, .zeroing = !bytes};
    const size_t head = offset % BLOCK_BYTES;
    const size_t tail = (offset + length) % BLOCK_BYTES;
    AUTO_FREE uint8_t *merged = NULL;
    int code = 0;

    put.span = store_span_of(store, offset, length);
    const unsigned last = put.span.count - 1;
    if (head || tail) {
        put.data = merged = memory_resize(NULL, put.span.count, BLOCK_BYTES);
        if (head)
            code = load_block(&put, 0, offset, offset + length, merged);
        if (code == 0 && tail && (last > 0 || !head))
            code = load_block(&put, last, offset, offset + length, merged);
        if (code < 0)
            return code;
        if (bytes)
            memcpy(merged + head, bytes, length);
        else
            memset(merged + head, 0, length);
    }

    for (unsigned i = 0; i <= last; i++) {
        bool has_data = bytes || (i == 0 && head) || (i == last && tail);
        put.marks[i] = has_data ? trailer_checksum(put.data + i * BLOCK_BYTES) : MARK_HOLE;
        if (!bytes && put.marks[i] == store->geometry.zeros_mark)
            put.marks[i] = MARK_HOLE;
    }
    return copies->blocks > 0 ? overwrite(&put) : allocate(&put);
}
