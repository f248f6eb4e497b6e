#include "store/tail.h"

#include "store/in_flight.h"
#include "store/io.h"
#include "store/recover.h"
#include "store/replicate.h"
#include "store/standing.h"
#include "store/trim.h"

enum purpose {
    PURPOSE_TIDYING,
    PURPOSE_GROWING,
    PURPOSE_OVERWRITING, /* growing, by a write that covers the last block */
};

/* Not one that gives errors or is tied, since those may yet be read. */
static bool is_lost(struct store *store, uint64_t block)
{
    LOCK(&store->mutex);

    return runmap_get(&store->ledger.unreadable, block) == VERDICT_LOST;
}

/* The end of a lost block cannot be zeroed, so no copy of it may ever count again. */
static int outdate_every_copy(struct store *store, const struct copies *copies, uint64_t block)
{
    log_write(store->log, LOG_ERR,
              "the file grows past the lost block at byte %" PRIu64 ", so its copies are given up",
              block * BLOCK_BYTES);
    {
        LOCK(&store->mutex);
        HOLDER_FOREACH (holder, copies)
            (void)standing_lower(store, holder->member, blocks_one(block), STANDING_MISSED);
        members_want_save(store->members);
    }
    return members_save_for_change(store->members);
}

static int cut_last_block(struct store *store, struct copies *copies, uint64_t size,
                          enum purpose purpose)
{
    static const uint8_t zeros[BLOCK_BYTES];
    const size_t kept = size % BLOCK_BYTES;
    uint8_t data[BLOCK_BYTES];
    int code = repair_read(store, copies, store_span_of(store, size, 1), data);

    if (code < 0)
        return purpose == PURPOSE_GROWING && code == -EIO && copies_has_all_seated(copies) &&
                       is_lost(store, size / BLOCK_BYTES)
                   ? outdate_every_copy(store, copies, size / BLOCK_BYTES)
                   : code;
    if (!copies->torn && memcmp(data + kept, zeros, BLOCK_BYTES - kept) == 0)
        return 0;
    return replicate_bytes(store, copies, size, BLOCK_BYTES - kept, NULL);
}

static bool has_only_holes(struct store *store, const struct copies *copies,
                           const struct holder *holder, struct span span)
{
    uint64_t marks[SPAN_BLOCKS_MAX];

    (void)io_read_marks(store, holder->member, copies->extent, span, marks);
    for (unsigned i = 0; i < span.count; i++) {
        if (marks[i] != MARK_HOLE)
            return false;
    }
    return true;
}

static bool has_unsynced_writes(struct store *store, const struct copies *copies, struct span span)
{
    LOCK(&store->mutex);

    return unsynced_meets(&store->recent, store_blocks_of(store, copies->extent, span));
}

/* Zeroing a span that is all holes would needlessly mark the absent holders as having missed it. */
static bool is_blank(struct store *store, const struct copies *copies, struct span span)
{
    bool blank = !copies->torn && !copies->unreadable && copies_count(copies, ROLE(CURRENT)) > 0 &&
                 !has_unsynced_writes(store, copies, span);

    HOLDER_FOREACH (holder, copies) {
        if (holder_is(holder, ROLES_WRITTEN) && holder_is_seated(holder))
            blank = blank && has_only_holes(store, copies, holder, span);
    }
    return blank;
}

static int zero_rest_of_extent(struct store *store, uint64_t size, enum purpose purpose)
{
    const uint32_t extent = store_extent_at(store, size);
    const uint64_t end = roundup(size, store->geometry.extent_size);
    struct copies copies;
    LOCK_EXTENT(&store->extent_locks, extent, true);
    int code = recover_locate(store, extent, &copies);

    if (code < 0 || copies.blocks == 0)
        return code;
    code = in_flight_set(store, extent, extent + 1);
    for (uint64_t offset = roundup(size, BLOCK_BYTES), length = 0; offset < end && code == 0;
         offset += length) {
        length = store_piece_length(store, offset, end - offset);
        if (!is_blank(store, &copies, store_span_of(store, offset, (size_t)length)))
            code = replicate_bytes(store, &copies, offset, (size_t)length, NULL);
    }
    if (code == 0 && size % BLOCK_BYTES != 0 && purpose != PURPOSE_OVERWRITING)
        code = cut_last_block(store, &copies, size, purpose);
    return code < 0 ? code : trim_free_if_empty(store, &copies);
}

static bool stands_in_the_way(struct store *store, uint64_t size)
{
    LOCK(&store->mutex);

    return store->ledger.ragged && size > store->size;
}

static int trim(struct store *store, enum purpose purpose)
{
    const uint64_t size = store->size;

    if (!stands_in_the_way(store, UINT64_MAX))
        return 0;
    int code = trim_free(store, (uint32_t)howmany(size, store->geometry.extent_size), EXTENT_LIMIT);
    if (code == 0 && size % store->geometry.extent_size != 0)
        code = zero_rest_of_extent(store, size, purpose);
    /* The write that is to cover the last block may yet fail. */
    if (code < 0 || (purpose == PURPOSE_OVERWRITING && size % BLOCK_BYTES != 0))
        return code;

    LOCK(&store->mutex);
    store->ledger.ragged = false;
    store->unsaved = true;
    return 0;
}

int tail_trim(struct store *store)
{
    return trim(store, PURPOSE_TIDYING);
}

/* A last block that cannot be read is tried again only once it can. */
static bool is_worth_trimming(struct store *store)
{
    LOCK(&store->mutex);

    return store->ledger.ragged &&
           (store->size % BLOCK_BYTES == 0 ||
            !runmap_get(&store->ledger.unreadable, store->size / BLOCK_BYTES));
}

void tail_tidy(struct store *store)
{
    if (!is_worth_trimming(store))
        return;
    LOCK_STORE(store);
    (void)trim(store, PURPOSE_TIDYING);
}

int tail_prepare_growth(struct store *store, uint64_t offset, uint64_t end)
{
    if (!store_is_writable(store) || !stands_in_the_way(store, end))
        return 0;
    LOCK_STORE(store);
    const uint64_t last = store->size - store->size % BLOCK_BYTES;
    const int code = trim(store, offset <= last && end >= last + BLOCK_BYTES ? PURPOSE_OVERWRITING
                                                                             : PURPOSE_GROWING);

    if (code == -EIO)
        log_write_once(store->log, LOG_ERR,
                       "the file cannot grow while its last bytes are out of reach; bring absent "
                       "nodes back, or truncate those bytes away");
    return code;
}
