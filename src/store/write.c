/* The calls that change the file: writing, punching, truncating and setting attributes. */
#include "store/in_flight.h"
#include "store/recover.h"
#include "store/replicate.h"
#include "store/space.h"
#include "store/tail.h"
#include "store/trim.h"

/* Extents that one save frees, and that are locked together meanwhile. */
#define FREE_BATCH 128

static uint64_t current_size(struct store *store)
{
    LOCK(&store->mutex);

    return store->size;
}

static void note_modified_locked(struct store *store)
{
    struct store_attributes *attributes = &store->ledger.attributes;

    clock_gettime(CLOCK_REALTIME, &attributes->mtime);
    attributes->ctime = attributes->mtime;
    store->unsaved = true;
    store->changed = true;
}

/* If a member was dropped during the change, that must be saved before the change returns. */
static int acknowledge(struct store *store, int code)
{
    {
        LOCK(&store->mutex);
        note_modified_locked(store);
    }
    int saved = members_save_for_change(store->members);
    return code < 0 ? code : saved;
}

/* A call to write. It shares the gate, and holds the extent of the piece in hand. */
struct writing {
    struct store *store;
    struct store_takeover *takeover;
    uint64_t offset;
    size_t length;
    size_t done;

    size_t piece;
    struct extent_hold hold;
    struct copies copies;
    struct write *write;
};

static int begin_piece(struct writing *writing, const uint8_t *bytes)
{
    struct store *store = writing->store;
    const uint64_t offset = writing->offset + writing->done;
    const uint32_t extent = store_extent_at(store, offset);

    writing->piece = store_piece_length(store, offset, writing->length - writing->done);
    extent_lock(&store->extent_locks, &writing->hold, extent, true);
    int code = recover_locate(store, extent, &writing->copies);
    if (code == 0)
        code = replicate_begin(&writing->write, store, &writing->copies, offset, writing->piece,
                               bytes + writing->done);
    if (code < 0)
        extent_unlock(&writing->hold);
    return code;
}

static int end_piece(struct writing *writing)
{
    const int code = replicate_end(writing->write);

    extent_unlock(&writing->hold);
    writing->done += code == 0 ? writing->piece : 0;
    return code;
}

/* Leaves the gate, frees `writing`, and returns the call's result. */
static ssize_t end_writing(struct writing *writing, int code)
{
    AUTO_FREE struct writing *owned = writing;
    ON_EXIT(gate_leave_at) struct gate *gate = &writing->store->gate;
    struct store *store = writing->store;

    if (error_is_full(code))
        space_note_refusal(store, code);
    code = acknowledge(store, writing->done > 0 ? 0 : code);

    /* The file grows only over what is acknowledged. The rest may have landed all the same. */
    LOCK(&store->mutex);
    if (code == 0) {
        store->size = MAX(store->size, writing->offset + writing->done);
        store->changed = true;
    }
    store->ledger.ragged |= writing->offset + writing->length > store->size;
    return code < 0 ? code : (ssize_t)writing->done;
}

static void take_over(void *context, struct request *request)
{
    struct writing *writing = context;
    struct store_takeover *takeover = writing->takeover;

    (void)request;
    takeover->resume(takeover, end_writing(writing, end_piece(writing)));
}

/*
 * Only a write of one piece is attempted, since another thread could not go on with the caller's
 * buffer.
 */
static ssize_t write_pieces(struct writing *writing, const uint8_t *bytes)
{
    int code = 0;

    while (writing->done < writing->length && code == 0 &&
           (code = begin_piece(writing, bytes)) == 0) {
        if (writing->takeover && writing->piece == writing->length &&
            !replicate_attempt(writing->write, take_over, writing))
            return STORE_LEFT_BEHIND;
        code = end_piece(writing);
    }
    return end_writing(writing, code);
}

ssize_t store_write_here(struct store *store, const void *buffer, size_t length, uint64_t offset,
                         struct store_takeover *takeover)
{
    if (length == 0)
        return 0;
    if (offset > store_size_limit(store) || length > store_size_limit(store) - offset)
        return -EFBIG;
    int code = tail_prepare_growth(store, offset, offset + length);
    if (code < 0)
        return code;

    gate_share(&store->gate);
    code = in_flight_set(store, store_extent_at(store, offset),
                         store_extent_at(store, offset + length - 1) + 1);
    if (code < 0) {
        gate_leave(&store->gate);
        return code;
    }
    struct writing *writing = memory_resize(NULL, 1, sizeof *writing);
    *writing =
        (struct writing){.store = store, .takeover = takeover, .offset = offset, .length = length};
    atomic_fetch_add_explicit(&store->requests, 1, memory_order_relaxed);
    return write_pieces(writing, buffer);
}

ssize_t store_write(struct store *store, const void *buffer, size_t length, uint64_t offset)
{
    return store_write_here(store, buffer, length, offset, NULL);
}

static uint64_t next_allocated(struct store *store, uint64_t extent)
{
    LOCK(&store->mutex);

    return runmap_next(&store->ledger.map, extent);
}

static int punch_within_extent(struct store *store, uint64_t offset, uint64_t end)
{
    uint32_t extent = store_extent_at(store, offset);
    struct copies copies;

    if (offset >= end || next_allocated(store, extent) != extent)
        return 0;
    int code = in_flight_set(store, extent, extent + 1);
    if (code < 0)
        return code;

    LOCK_EXTENT(&store->extent_locks, extent, true);
    code = recover_locate(store, extent, &copies);
    return code < 0 || copies.blocks == 0 ? code : trim_zero(store, &copies, offset, end);
}

static int punch_extents(struct store *store, uint32_t start, uint32_t end)
{
    struct extent_hold holds[FREE_BATCH];
    int code = 0;

    for (uint64_t next = next_allocated(store, start); next < end && code == 0;) {
        uint32_t first = (uint32_t)next;
        uint32_t count = MIN(end - first, FREE_BATCH);

        code = in_flight_set(store, first, first + count);
        for (uint32_t i = 0; i < count; i++)
            extent_lock(&store->extent_locks, &holds[i], first + i, true);
        if (code == 0)
            code = trim_free(store, first, first + count);
        for (uint32_t i = 0; i < count; i++)
            extent_unlock(&holds[i]);
        next = next_allocated(store, first + count);
    }
    return code;
}

int store_punch(struct store *store, uint64_t offset, uint64_t length)
{
    const uint64_t extent_size = store->geometry.extent_size;
    SHARE_GATE(&store->gate);
    uint64_t size = current_size(store);
    int code = members_save_for_change(store->members);

    if (code < 0 || offset >= size || length == 0)
        return code;
    uint64_t end = offset + MIN(length, store_size_limit(store) - offset);
    uint64_t whole_start = MIN(roundup(offset, extent_size), end);
    uint64_t whole_end = MAX(end - end % extent_size, whole_start);

    code = punch_within_extent(store, offset, whole_start);
    if (code == 0)
        code = punch_extents(store, store_extent_at(store, whole_start),
                             store_extent_at(store, whole_end));
    if (code == 0)
        code = punch_within_extent(store, whole_end, end);
    return acknowledge(store, code);
}

/* The new size is durable first, and the bytes past it are dealt with as soon as they can be. */
static int shrink(struct store *store, uint64_t size)
{
    const uint32_t end = store_extent_at(store, current_size(store) - 1) + 1;
    int code = in_flight_set(store, store_extent_at(store, size), end);

    if (code < 0)
        return code;
    /* The size and the map go into the same save, since nothing else can start one now. */
    {
        LOCK(&store->mutex);
        store->size = size;
        store->shrinks++;
        store->ledger.size = MIN(store->ledger.size, size);
        store->ledger.ragged = true;
        note_modified_locked(store);
        members_want_save(store->members);
    }
    code = trim_free(store, (uint32_t)howmany(size, store->geometry.extent_size), EXTENT_LIMIT);
    if (code == 0)
        (void)tail_trim(store);
    return code < 0 ? code : members_save_for_change(store->members);
}

int store_extend(struct store *store, uint64_t size)
{
    if (size <= current_size(store))
        return 0;
    int code = size > store_size_limit(store) ? -EFBIG : tail_prepare_growth(store, size, size);
    SHARE_GATE(&store->gate);

    if (code == 0)
        code = members_save_for_change(store->members);
    if (code < 0)
        return code;

    LOCK(&store->mutex);
    store->size = MAX(store->size, size);
    note_modified_locked(store);
    return 0;
}

int store_truncate(struct store *store, uint64_t size)
{
    if (size > current_size(store))
        return store_extend(store, size);
    if (size < current_size(store)) {
        LOCK_STORE(store);
        if (size < current_size(store))
            return shrink(store, size);
    }
    SHARE_GATE(&store->gate);
    int code = members_save_for_change(store->members);
    return code < 0 ? code : acknowledge(store, 0);
}

int store_set_attributes(struct store *store, const struct store_attributes *attributes,
                         unsigned which)
{
    struct store_attributes *own = &store->ledger.attributes;
    SHARE_GATE(&store->gate);
    int code = members_save_for_change(store->members);

    if (code < 0)
        return code;

    LOCK(&store->mutex);
    own->mode = which & STORE_SET_MODE ? attributes->mode & 07777 : own->mode;
    own->uid = which & STORE_SET_UID ? attributes->uid : own->uid;
    own->gid = which & STORE_SET_GID ? attributes->gid : own->gid;
    own->atime = which & STORE_SET_ATIME ? attributes->atime : own->atime;
    own->mtime = which & STORE_SET_MTIME ? attributes->mtime : own->mtime;
    clock_gettime(CLOCK_REALTIME, &own->ctime);
    store->changed = true;
    members_want_save(store->members);
    return 0;
}
