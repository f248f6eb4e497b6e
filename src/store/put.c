#include "store/put.h"

#include "store/members.h"
#include "store/mend.h"
#include "store/naming.h"
#include "store/save.h"

/* Shorter writes are done before another thread could be woken for them. */
#define PARALLEL_BLOCKS 32

struct put {
    struct store *store;
    struct copies *copies;
    struct span span;
    const uint8_t *data;
    uint64_t end; /* the file is at least this long afterwards */
    bool allocating;
    uint64_t marks[SPAN_BLOCKS_MAX];
    uint64_t old_marks[SPAN_BLOCKS_MAX];
    int results[MEMBER_LIMIT];
};

bool put_settle_locked(struct store *store, struct copies *copies, const int *results)
{
    bool reached[MEMBER_LIMIT] = {false};
    bool survives = false;

    for (unsigned i = 0; i < copies->count; i++)
        reached[i] = holder_is(&copies->holders[i], ROLES_WRITTEN) && results[i] == 0;
    copies_refresh_locked(store, copies);
    for (unsigned i = 0; i < copies->count; i++) {
        const struct holder *holder = &copies->holders[i];

        survives |= reached[i] && holder->role == ROLE_CURRENT;
        if (holder_is(holder, ROLES_WRITTEN))
            runmap_add(&store->members[holder->member].dirty.waiting, copies->extent);
    }
    save_touch_locked(store, copies->extent, copies->extent + 1);

    for (unsigned i = 0; i < copies->count; i++) {
        const struct holder *holder = &copies->holders[i];
        if (!reached[i] && holder_is(holder, survives ? ROLES_WRITTEN : ROLE(FOLLOWING)))
            copies_mark_missed_locked(store, copies, holder->member);
    }
    /* Absent members are marked even if they do not hold it. Should this side of a split be
     * discarded, their marks are the list of what it changed. */
    MEMBER_FOREACH (member, &store->state) {
        if (survives && store->state.members[member].absent)
            copies_mark_missed_locked(store, copies, member);
    }
    if (!survives)
        copies_mark_torn_locked(store, copies->extent);
    copies_refresh_locked(store, copies);
    return survives;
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

static void put_task(void *context, unsigned index)
{
    struct put *put = context;
    struct store *store = put->store;
    const struct holder *holder = &put->copies->holders[index];
    struct copy copy;

    put->results[index] = 0;
    if (!holder_is(holder, ROLES_WRITTEN))
        return;
    int code = naming_open(store, put->copies, holder,
                           put->allocating ? NODE_OPEN_CREATE : NODE_OPEN_WRITE, &copy);
    bool missing = code == -ENOENT && !put->allocating;

    if (code == 0 && put->allocating && put->span.count < store->geometry.extent_blocks)
        code = write_holes(store, &copy);
    if (code == 0)
        code = copy_write(&copy, put->span, put->marks, put->data);
    /* A block leaves the list of the lost only when its new bytes are safe. */
    if (code == 0 && put->copies->has_losses)
        code = copy_sync(&copy);
    /* A long write that ends a piece is likely part of a stream, and will not be written again. */
    if (code == 0 && put->span.count >= PARALLEL_BLOCKS)
        copy_write_behind(&copy, put->span);
    copy_close(&copy);
    if (!missing)
        (void)members_blame(store, holder->member, code, "writing");
    put->results[index] = code;
}

static void put_all(struct put *put)
{
    bool parallel = put->span.count >= PARALLEL_BLOCKS || put->copies->has_losses;

    crew_run(parallel ? put->store->crew : NULL, put->copies->count, put_task, put);
}

/* The error of a current holder that lacked the means to write, or 0. */
static int find_shortage(const struct put *put)
{
    for (unsigned i = 0; i < put->copies->count; i++) {
        int code = put->results[i];
        if (put->copies->holders[i].role == ROLE_CURRENT &&
            (node_error_is_full(code) || node_error_is_passing(code)))
            return code == -EDQUOT || code == -ENOSPC ? code : -EIO;
    }
    return 0;
}

static unsigned count_written(const uint64_t *marks, unsigned count)
{
    unsigned written = 0;

    for (unsigned i = 0; i < count; i++)
        written += marks[i] != MARK_HOLE;
    return written;
}

static void book_locked(struct put *put)
{
    struct store *store = put->store;
    uint64_t first = store_block_of(store, put->copies->extent, put->span.first);

    for (unsigned i = 0; i < put->span.count; i++) {
        bool lost = put->marks[i] == MARK_LOST;
        if (put->copies->has_losses && runmap_get(&store->state.lost, first + i) != lost) {
            runmap_set(&store->state.lost, first + i, first + i + 1, lost);
            save_request_locked(store);
        }
    }
    store->size = MAX(store->size, put->end);
    store->changed = true;
}

static bool reached_a_current_holder(const struct put *put)
{
    for (unsigned i = 0; i < put->copies->count; i++) {
        if (put->copies->holders[i].role == ROLE_CURRENT && put->results[i] == 0)
            return true;
    }
    return false;
}

static bool book_allocation(struct put *put)
{
    struct store *store = put->store;
    struct copies *copies = put->copies;
    LOCK(&store->mutex);

    copies_refresh_locked(store, copies);
    for (unsigned i = 0; i < copies->count; i++)
        store->members[copies->holders[i].member].names_dirty = true;
    save_touch_locked(store, copies->extent, copies->extent + 1);
    if (find_shortage(put) < 0 || !reached_a_current_holder(put))
        return false;

    copies_set_blocks_locked(store, copies, count_written(put->marks, put->span.count));
    runmap_add(&store->fresh.waiting, copies->extent);
    for (unsigned i = 0; i < copies->count; i++) {
        if (copies->holders[i].joining)
            runmap_add(&store->state.members[copies->holders[i].member].staged, copies->extent);
    }
    (void)put_settle_locked(store, copies, put->results);
    book_locked(put);
    return true;
}

static int allocate(struct put *put)
{
    struct store *store = put->store;
    struct copies *copies = put->copies;
    /* If the extent was freed, its old files must not be overwritten before that is durable. */
    int code = save_state(store);

    if (code < 0)
        return code;
    put->allocating = true;
    put_all(put);
    if (book_allocation(put))
        return 0;

    for (unsigned i = 0; i < copies->count; i++) {
        const struct holder *holder = &copies->holders[i];
        if (holder_is(holder, ROLES_WRITTEN))
            (void)members_blame(store, holder->member, naming_remove(store, copies, holder),
                                "deleting a copy");
    }
    LOCK(&store->mutex);
    for (unsigned i = 0; i < copies->count; i++)
        store->members[copies->holders[i].member].names_dirty = true;
    code = find_shortage(put);
    return code < 0 ? code : -EIO;
}

/* The marks only steer the count of blocks and the undoing, so one copy's word is enough. */
static void read_old_marks(struct put *put)
{
    const struct copies *copies = put->copies;
    bool dense = copies->blocks == put->store->geometry.extent_blocks && !copies->has_losses;

    for (unsigned i = 0; i < put->span.count; i++)
        put->old_marks[i] = MARK_UNREADABLE;
    for (unsigned i = 0; i < copies->count && !dense && put->old_marks[0] == MARK_UNREADABLE; i++) {
        struct copy copy;

        if (copies->holders[i].role == ROLE_CURRENT &&
            naming_open(put->store, copies, &copies->holders[i], NODE_OPEN_READ, &copy) == 0) {
            (void)copy_read_marks(&copy, put->span, put->old_marks);
            copy_close(&copy);
        }
    }
}

static bool found_a_file_missing(const struct put *put)
{
    for (unsigned i = 0; i < put->copies->count; i++) {
        if (put->results[i] == -ENOENT)
            return true;
    }
    return false;
}

/*
 * Makes the copies agree without more space: blocks that had none go back to what they were, and
 * the others, which some copy has overwritten already, go forward in place.
 */
static void undo_growth(struct put *put)
{
    for (unsigned i = 0; i < put->span.count; i++) {
        if (put->old_marks[i] == MARK_HOLE || put->old_marks[i] == MARK_LOST)
            put->marks[i] = put->old_marks[i];
    }
    put->end = 0;
    put_all(put);
}

static int overwrite(struct put *put)
{
    struct store *store = put->store;
    struct copies *copies = put->copies;
    struct mend_result mended;

    if (copies_count(copies, ROLE(CURRENT)) == 0)
        return -EIO;
    read_old_marks(put);
    put_all(put);
    if (found_a_file_missing(put) && mend_extent(store, copies, MEND_REMAKE, &mended) == 0) {
        read_old_marks(put);
        put_all(put);
    }
    int shortage = find_shortage(put);
    if (shortage < 0)
        undo_growth(put);

    LOCK(&store->mutex);
    if (!put_settle_locked(store, copies, put->results))
        return shortage < 0 ? shortage : -EIO;
    int64_t blocks = (int64_t)copies->blocks + count_written(put->marks, put->span.count) -
                     count_written(put->old_marks, put->span.count);
    copies_set_blocks_locked(store, copies,
                             (uint32_t)MIN(MAX(blocks, 1), store->geometry.extent_blocks));
    book_locked(put);
    return shortage;
}

int put_lost(struct store *store, struct copies *copies, unsigned block)
{
    struct put put = {.store = store, .copies = copies, .span = {block, 1}, .marks = {MARK_LOST}};

    return overwrite(&put);
}

/* Fills a block with what it holds outside the range from `start` to before `end`. */
static int load_block(struct put *put, unsigned index, uint64_t start, uint64_t end, uint8_t *data)
{
    struct store *store = put->store;
    unsigned block = put->span.first + index;
    uint64_t offset = store_block_of(store, put->copies->extent, block) * BLOCK_BYTES;
    uint64_t size = 0;

    {
        LOCK(&store->mutex);
        size = store->size;
    }
    bool keeps_head = start > offset && size > offset;
    bool keeps_tail = end < offset + BLOCK_BYTES && size > end;
    data += index * BLOCK_BYTES;
    if (put->copies->blocks > 0 && (keeps_head || keeps_tail))
        return mend_read(store, put->copies, (struct span){block, 1}, data);
    memset(data, 0, BLOCK_BYTES);
    return 0;
}

int put_bytes(struct store *store, struct copies *copies, uint64_t offset, size_t length,
              const uint8_t *bytes)
{
    struct put put = {.store = store, .copies = copies, .data = bytes};
    const size_t head = offset % BLOCK_BYTES;
    const size_t tail = (offset + length) % BLOCK_BYTES;
    AUTO_FREE uint8_t *merged = NULL;
    int code = 0;

    put.span = store_span_of(store, offset, length);
    put.end = bytes ? offset + length : 0;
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
