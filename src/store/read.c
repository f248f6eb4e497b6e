/* The calls that look at the file. */
#include <unistd.h>

#include "store/members.h"
#include "store/naming.h"
#include "store/recent.h"
#include "store/recover.h"
#include "store/repair.h"

/* How far a sequential reader is kept ahead of, so that several disks work for it at once. */
#define READ_AHEAD_BYTES (UINT32_C(16) << 20)

/* The highest in rank, which spreads the extents evenly over the nodes. */
static const struct holder *open_current(struct store *store, const struct copies *copies,
                                         struct copy *copy)
{
    HOLDER_FOREACH (holder, copies) {
        if (holder->role == ROLE_CURRENT)
            return naming_open(store, copies, holder, NODE_OPEN_READ, copy) == 0 ? holder : NULL;
    }
    return NULL;
}

/* Whether one copy's word is not enough. */
static bool needs_ballot(struct store *store, const struct copies *copies, struct span span)
{
    const struct blocks blocks = store_blocks_of(store, copies->extent, span);

    if (!copies->torn && !copies->unreadable)
        return false;
    LOCK(&store->mutex);
    return blocks_meet(blocks, &store->state.torn) || blocks_meet(blocks, &store->state.unreadable);
}

static bool is_up_to_date(struct store *store, uint32_t extent, struct span span,
                          const uint8_t *data)
{
    uint64_t marks[SPAN_BLOCKS_MAX];

    {
        LOCK(&store->mutex);
        if (!recent_find_locked(store, store_blocks_of(store, extent, span), marks))
            return true;
    }
    return recent_matches(&store->geometry, marks, span.count, data);
}

/* A copy that gives an error is named in `erring`. */
static int read_one_copy(struct store *store, uint32_t extent, struct span span, uint8_t *data,
                         unsigned *erring)
{
    uint64_t marks[SPAN_BLOCKS_MAX];
    struct copies copies;
    struct copy copy;
    LOCK_EXTENT(&store->extent_locks, extent, false);

    copies_locate(store, extent, &copies);
    if (copies.blocks == 0) {
        memset(data, 0, span.count * BLOCK_BYTES);
        return 0;
    }
    const struct holder *holder =
        needs_ballot(store, &copies, span) ? NULL : open_current(store, &copies, &copy);
    if (!holder)
        return -EAGAIN;
    int code = copy_read_marks(&copy, span, marks);
    if (code == 0)
        code = copy_read(&copy, span, marks, data);
    copy_close(&copy);
    *erring = code < 0 && code != -EBADMSG ? holder->member : MEMBER_LIMIT;
    return code == 0 && !is_up_to_date(store, extent, span, data) ? -EBADMSG : code;
}

static int read_span(struct store *store, uint32_t extent, struct span span, uint8_t *data)
{
    unsigned erring = MEMBER_LIMIT;
    struct copies copies;
    const int code = read_one_copy(store, extent, span, data, &erring);

    if (code == 0)
        return 0;
    /* An error that passes would not be met again by the ballot. */
    if (erring < MEMBER_LIMIT && read_one_copy(store, extent, span, data, &(unsigned){0}) == 0) {
        members_note_read_error(store, erring, extent, code);
        return 0;
    }

    LOCK_EXTENT(&store->extent_locks, extent, true);
    /* A block that stays torn is read as its recovery would leave it, if that can be known. */
    (void)recover_locate(store, extent, &copies);
    if (copies.blocks > 0)
        return repair_read(store, &copies, span, data);
    memset(data, 0, span.count * BLOCK_BYTES);
    return 0;
}

static int read_piece(struct store *store, uint8_t *bytes, size_t length, uint64_t offset)
{
    struct span span = store_span_of(store, offset, length);

    if (length == span.count * BLOCK_BYTES)
        return read_span(store, store_extent_at(store, offset), span, bytes);

    AUTO_FREE uint8_t *blocks = memory_resize(NULL, span.count, BLOCK_BYTES);
    int code = read_span(store, store_extent_at(store, offset), span, blocks);
    if (code == 0)
        memcpy(bytes, blocks + offset % BLOCK_BYTES, length);
    return code;
}

static void prefetch(struct store *store, uint64_t offset, size_t length)
{
    uint32_t extent = store_extent_at(store, offset);
    struct copies copies;
    struct copy copy;
    LOCK_EXTENT(&store->extent_locks, extent, false);

    copies_locate(store, extent, &copies);
    if (copies.blocks > 0 && open_current(store, &copies, &copy)) {
        copy_hint(&copy, NODE_HINT_WILL_READ, store_span_of(store, offset, length));
        copy_close(&copy);
    }
}

/* The kernel reads ahead within a file, and here every extent is another. */
static void read_ahead(struct store *store, uint64_t offset, size_t length, uint64_t size)
{
    uint64_t end = offset + length;
    uint64_t last_end = atomic_exchange_explicit(&store->read_end, end, memory_order_relaxed);
    uint64_t from = atomic_load_explicit(&store->ahead_until, memory_order_relaxed);
    uint64_t until = MIN(end + READ_AHEAD_BYTES, size);

    if (offset != last_end || length < 16 * BLOCK_BYTES)
        return;
    uint64_t next = from >= end && from <= end + 2 * READ_AHEAD_BYTES ? from : end;
    /* At most twice what was read, so that the window opens only for a reader that goes on. */
    until = MIN(until, next + 2 * length);
    if (next >= until)
        return;
    until += store_piece_length(store, until - 1, UINT64_MAX) - 1;
    if (!atomic_compare_exchange_strong(&store->ahead_until, &from, until))
        return;
    for (size_t piece = 0; next < until; next += piece) {
        piece = store_piece_length(store, next, until - next);
        prefetch(store, next, piece);
    }
}

ssize_t store_read(struct store *store, void *buffer, size_t length, uint64_t offset)
{
    struct store_stat stat;
    LOCK_SHARED(&store->gate);

    store_stat(store, &stat);
    if (store->superseded)
        return -EIO;
    if (offset >= stat.size)
        return 0;
    length = (size_t)MIN(length, stat.size - offset);
    atomic_fetch_add_explicit(&store->requests, 1, memory_order_relaxed);
    read_ahead(store, offset, length, stat.size);
    for (size_t done = 0, piece = 0; done < length; done += piece) {
        piece = store_piece_length(store, offset + done, length - done);
        int code = read_piece(store, (uint8_t *)buffer + done, piece, offset + done);
        if (code < 0)
            return code;
    }
    return (ssize_t)length;
}

/* The first block of the span that is a hole, or that is not; else the block after the span. */
static unsigned seek_in_span(struct store *store, uint32_t extent, struct span span, bool hole)
{
    uint64_t marks[SPAN_BLOCKS_MAX];
    struct copies copies;
    struct copy copy;
    LOCK_EXTENT(&store->extent_locks, extent, false);

    copies_locate(store, extent, &copies);
    for (unsigned i = 0; i < span.count; i++)
        marks[i] = copies.blocks > 0 ? MARK_UNREADABLE : MARK_HOLE;
    if (copies.blocks > 0 && open_current(store, &copies, &copy)) {
        (void)copy_read_marks(&copy, span, marks);
        copy_close(&copy);
    }
    for (unsigned i = 0; i < span.count; i++) {
        struct span block = {span.first + i, 1};
        if ((marks[i] == MARK_HOLE && !needs_ballot(store, &copies, block)) == hole)
            return block.first;
    }
    return span.first + span.count;
}

/* Skips the extents that the map alone shows to be all holes, or to have none. */
static uint64_t skip_by_map(struct store *store, uint64_t offset, bool hole)
{
    uint64_t extent = store_extent_at(store, offset);
    LOCK(&store->mutex);
    const struct run *run = runmap_find(&store->state.map, extent);

    if (!run)
        return hole ? offset : store_size_limit(store);
    if (!hole)
        return MAX(offset, run->start * store->geometry.extent_size);
    bool dense = run->start <= extent && run->value == store->geometry.extent_blocks;
    return dense ? run->end * store->geometry.extent_size : offset;
}

int64_t store_seek(struct store *store, uint64_t offset, int whence)
{
    const bool hole = whence == SEEK_HOLE;
    struct store_stat stat;

    store_stat(store, &stat);
    if (offset >= stat.size)
        return -ENXIO;
    while ((offset = skip_by_map(store, offset, hole)) < stat.size) {
        uint32_t extent = store_extent_at(store, offset);
        struct span span = store_span_from(store, store_span_of(store, offset, 1).first);
        LOCK_SHARED(&store->gate);
        unsigned block = seek_in_span(store, extent, span, hole);

        offset = MAX(offset, store_block_of(store, extent, block) * BLOCK_BYTES);
        if (block < span.first + span.count)
            break;
    }
    if (offset < stat.size)
        return (int64_t)offset;
    return hole ? (int64_t)stat.size : -ENXIO;
}

const char *store_file_name(const struct store *store)
{
    return store->state.name;
}

void store_stat(struct store *store, struct store_stat *stat)
{
    LOCK(&store->mutex);

    stat->attributes = store->state.attributes;
    stat->size = store->size;
    stat->written_bytes = store->blocks * BLOCK_BYTES;
}
