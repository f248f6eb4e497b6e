#include "model.h"

#include <stdio.h>
#include <sys/param.h>

#include "heap.h"

#define BLOCK_SECTORS 8
#define SIZES_MAX 32

struct value {
    const struct value *older;
    struct value *next_owned;
    bool hole;
    uint8_t bytes[SECTOR_BYTES];
};

/* A sector's values form a list, newest first. Each count is of values at the head of that list. */
struct sector {
    const struct value *newest;
    unsigned fresh; /* made by the change under way */
    unsigned live;  /* may be read now */
    unsigned kept;  /* may be read after a crash */
};

struct block {
    struct sector sectors[BLOCK_SECTORS];
    unsigned tags;
    bool covered; /* by the change under way, all of it */
};

struct sizes {
    uint64_t least, most;
};

struct model {
    struct block blocks[MODEL_BLOCKS];
    uint64_t size;
    struct sizes sizes[SIZES_MAX]; /* since the last sync, oldest first */
    unsigned size_count;
    unsigned first_live_size;
    struct value *owned;
};

static const struct value hole_value = {.hole = true};

uint64_t model_offset(unsigned block)
{
    static const uint64_t first_extents[] = {0, 14, 1022, 3072};
    const unsigned window_blocks = WINDOW_EXTENTS * EXTENT_BLOCKS;

    return first_extents[block / window_blocks] * EXTENT_BYTES +
           block % window_blocks * BLOCK_BYTES;
}

uint64_t model_window_end(unsigned block)
{
    return model_offset(block | (WINDOW_EXTENTS * EXTENT_BLOCKS - 1)) + BLOCK_BYTES;
}

struct model *model_new(void)
{
    struct model *model = heap_zeroed(sizeof *model);

    for (unsigned block = 0; block < MODEL_BLOCKS; block++) {
        for (unsigned i = 0; i < BLOCK_SECTORS; i++)
            model->blocks[block].sectors[i] = (struct sector){&hole_value, 0, 1, 1};
    }
    model->size_count = 1;
    return model;
}

struct model *model_copy(const struct model *model)
{
    struct model *copy = heap_check(malloc(sizeof *copy));

    *copy = *model;
    copy->owned = NULL;
    return copy;
}

void model_free(struct model *model)
{
    while (model->owned) {
        struct value *value = model->owned;

        model->owned = value->next_owned;
        free(value);
    }
    free(model);
}

static struct value *push(struct model *model, struct sector *sector, const uint8_t *bytes,
                          bool hole)
{
    struct value *value = heap_check(malloc(sizeof *value));

    value->older = sector->newest;
    value->next_owned = model->owned;
    value->hole = hole;
    memcpy(value->bytes, bytes, SECTOR_BYTES);
    sector->newest = model->owned = value;
    sector->live++;
    sector->kept++;
    return value;
}

/* Overwrites bytes `from` to `to` of every value that the sector may have now. */
static void change_sector(struct model *model, struct sector *sector, size_t from, size_t to,
                          const uint8_t *data, bool frees)
{
    const struct value *old = sector->newest;

    if (!data && old->hole && sector->live == 1)
        return;
    sector->fresh = sector->live;
    if (to - from == SECTOR_BYTES && (data || frees))
        sector->fresh = 1;
    for (unsigned i = 0; i < sector->fresh; i++, old = old->older) {
        struct value *new = push(model, sector, old->bytes, frees || (old->hole && !data));

        if (data)
            memcpy(new->bytes + from, data, to - from);
        else
            memset(new->bytes + from, 0, to - from);
    }
}

/* With no data, it zeroes the range. */
static void change(struct model *model, const uint8_t *data, uint64_t start, uint64_t end)
{
    for (unsigned number = 0; number < MODEL_BLOCKS; number++) {
        struct block *block = &model->blocks[number];
        uint64_t base = model_offset(number);

        block->covered = start <= base && end >= base + BLOCK_BYTES;
        for (unsigned i = 0; i < BLOCK_SECTORS; i++, base += SECTOR_BYTES) {
            uint64_t from = MAX(start, base);
            uint64_t to = MIN(end, base + SECTOR_BYTES);

            block->sectors[i].fresh = 0;
            if (from >= to)
                continue;
            block->tags |= TAG_CHANGED;
            change_sector(model, &block->sectors[i], from - base, to - base,
                          data ? data + (from - start) : NULL, block->covered && !data);
        }
    }
}

static void allow_sizes(struct model *model, uint64_t least, uint64_t most)
{
    struct sizes *sizes = model->sizes;

    if (model->size_count == SIZES_MAX) {
        sizes[1].least = MIN(sizes[0].least, sizes[1].least);
        sizes[1].most = MAX(sizes[0].most, sizes[1].most);
        memmove(sizes, sizes + 1, --model->size_count * sizeof *sizes);
        model->first_live_size -= model->first_live_size > 0;
    }
    sizes[model->size_count++] = (struct sizes){least, most};
    model->size = most;
}

static void hold_size(struct model *model, uint64_t size)
{
    const struct sizes *last = &model->sizes[model->size_count - 1];

    if (last->least != size || last->most != size)
        allow_sizes(model, size, size);
    model->size = size;
    model->first_live_size = model->size_count - 1;
}

void model_write(struct model *model, const uint8_t *data, size_t length, uint64_t offset)
{
    change(model, data, offset, offset + length);
    if (offset + length > model->size)
        allow_sizes(model, MAX(offset, model->size), offset + length);
}

void model_punch(struct model *model, uint64_t offset, uint64_t length)
{
    change(model, NULL, offset, offset + length);
}

void model_truncate(struct model *model, uint64_t size)
{
    change(model, NULL, size, UINT64_MAX);
    allow_sizes(model, size, size);
}

void model_confirm(struct model *model)
{
    for (struct block *block = model->blocks; block < model->blocks + MODEL_BLOCKS; block++) {
        if (block->covered)
            block->tags = (block->tags | TAG_REPLACED) & ~(unsigned)TAG_FORFEIT;
        for (unsigned i = 0; i < BLOCK_SECTORS; i++) {
            if (block->sectors[i].fresh)
                block->sectors[i].live = block->sectors[i].fresh;
        }
    }
    hold_size(model, model->size);
}

void model_sync(struct model *model)
{
    for (struct block *block = model->blocks; block < model->blocks + MODEL_BLOCKS; block++) {
        if (block->tags & TAG_REPLACED)
            block->tags &= ~(unsigned)(TAG_REPLACED | TAG_ROTTEN | TAG_LOST | TAG_WILD);
        block->tags &= ~(unsigned)TAG_DIRTY;
        for (unsigned i = 0; i < BLOCK_SECTORS && !(block->tags & TAG_FORFEIT); i++)
            block->sectors[i].kept = block->sectors[i].live;
    }
    model->size_count -= model->first_live_size;
    memmove(model->sizes, model->sizes + model->first_live_size,
            model->size_count * sizeof *model->sizes);
    model->first_live_size = 0;
}

bool model_is_uncertain(const struct model *model, unsigned block)
{
    for (unsigned i = 0; i < BLOCK_SECTORS; i++) {
        if (model->blocks[block].sectors[i].live > 1)
            return true;
    }
    return false;
}

bool model_is_unsynced(const struct model *model, unsigned block)
{
    for (unsigned i = 0; i < BLOCK_SECTORS; i++) {
        if (model->blocks[block].sectors[i].kept > 1)
            return true;
    }
    return false;
}

void model_crash(struct model *model)
{
    for (struct block *block = model->blocks; block < model->blocks + MODEL_BLOCKS; block++) {
        block->tags &= ~(unsigned)TAG_REPLACED;
        for (unsigned i = 0; i < BLOCK_SECTORS; i++)
            block->sectors[i].live = block->sectors[i].kept;
    }
    model->first_live_size = 0;
}

uint64_t model_least_size(const struct model *model)
{
    uint64_t least = UINT64_MAX;

    for (unsigned i = 0; i < model->size_count; i++)
        least = MIN(least, model->sizes[i].least);
    return least;
}

static bool allows_size(const struct model *model, uint64_t size)
{
    for (unsigned i = model->first_live_size; i < model->size_count; i++) {
        if (size >= model->sizes[i].least && size <= model->sizes[i].most)
            return true;
    }
    return false;
}

/* Whatever may have lain past that size is gone. */
bool model_observe_size(struct model *model, uint64_t size)
{
    if (!allows_size(model, size))
        return false;
    model->size = size;
    if (model->size_count - model->first_live_size > 1) {
        change(model, NULL, size, UINT64_MAX);
        model_confirm(model);
    }
    hold_size(model, size);
    return true;
}

/* A later write may have been laid over any of the values. */
static bool is_made_of_kept_bytes(const struct sector *sector, const uint8_t *bytes, size_t length)
{
    for (size_t at = 0; at < length; at++) {
        const struct value *value = sector->newest;

        for (unsigned left = sector->kept; value->bytes[at] != bytes[at]; value = value->older) {
            if (--left == 0)
                return false;
        }
    }
    return true;
}

/* What lies past the end of the file cannot be seen, and is not compared. */
static bool allows(const struct model *model, unsigned block, unsigned index, const uint8_t *bytes)
{
    const struct sector *sector = &model->blocks[block].sectors[index];
    const struct value *value = sector->newest;
    uint64_t base = model_offset(block) + index * SECTOR_BYTES;
    size_t length = base < model->size ? MIN(SECTOR_BYTES, model->size - base) : 0;

    for (unsigned i = 0; i < sector->live; i++, value = value->older) {
        if (memcmp(value->bytes, bytes + index * SECTOR_BYTES, length) == 0)
            return true;
    }
    return model_has_tag(model, block, TAG_FORFEIT) &&
           is_made_of_kept_bytes(sector, bytes + index * SECTOR_BYTES, length);
}

static bool may_be_data(const struct block *block)
{
    for (const struct sector *at = block->sectors; at < block->sectors + BLOCK_SECTORS; at++) {
        const struct value *value = at->newest;

        for (unsigned i = 0; i < at->live; i++, value = value->older) {
            if (!value->hole)
                return true;
        }
    }
    return false;
}

bool model_may_be_data(const struct model *model, unsigned block)
{
    return model_has_tag(model, block, TAG_WILD | TAG_FORFEIT) ||
           may_be_data(&model->blocks[block]);
}

bool model_observe_block(struct model *model, unsigned block, const uint8_t *bytes, bool hole)
{
    struct block *state = &model->blocks[block];

    for (unsigned i = 0; i < BLOCK_SECTORS; i++) {
        if (!(state->tags & TAG_WILD) && !allows(model, block, i, bytes))
            return false;
    }
    for (unsigned i = 0; i < BLOCK_SECTORS; i++, bytes += SECTOR_BYTES) {
        struct sector *sector = &state->sectors[i];

        if (sector->newest->hole != hole || memcmp(sector->newest->bytes, bytes, SECTOR_BYTES) != 0)
            push(model, sector, bytes, hole);
        sector->live = 1;
    }
    model_untag(model, block, TAG_WILD);
    return true;
}

/* Each write fills its range with a pattern of its own, so runs tell which writes are there. */
static void print_runs(const char *label, const uint8_t *bytes)
{
    printf("    %-12s", label);
    for (size_t i = 0, runs = 0; i < SECTOR_BYTES && runs < 8; i += 2) {
        if (i == 0 || bytes[i] != bytes[i - 2]) {
            printf(" from %zu: %02x", i, bytes[i]);
            runs++;
        }
    }
    printf("\n");
}

void model_explain(const struct model *model, unsigned block, const uint8_t *bytes)
{
    for (unsigned index = 0; index < BLOCK_SECTORS; index++) {
        const struct sector *sector = &model->blocks[block].sectors[index];
        const struct value *value = sector->newest;

        if (allows(model, block, index, bytes))
            continue;
        printf("  sector %u of the block:\n", index);
        print_runs("reads as", bytes + index * SECTOR_BYTES);
        for (unsigned i = 0; value && i < sector->live + 3; i++, value = value->older)
            print_runs(i < sector->live ? "may be" : "once was", value->bytes);
        return;
    }
}

bool model_settled_block(const struct model *model, unsigned block, uint8_t *bytes)
{
    if (model_is_unsynced(model, block) || model_has_tag(model, block, TAG_WILD))
        return false;
    for (unsigned i = 0; i < BLOCK_SECTORS; i++)
        memcpy(bytes + i * SECTOR_BYTES, model->blocks[block].sectors[i].newest->bytes,
               SECTOR_BYTES);
    return true;
}

bool model_synced_block(const struct model *model, unsigned block, uint8_t *bytes)
{
    return may_be_data(&model->blocks[block]) && !model_has_tag(model, block, TAG_LOST) &&
           model_settled_block(model, block, bytes);
}

/*
 * A sync clears the harm to a block that was replaced whole, but only if it was replaced after the
 * harm. So new harm makes the model forget an earlier replacement.
 */
void model_tag(struct model *model, unsigned block, enum model_tag tag)
{
    model->blocks[block].tags |= tag;
    if (tag & (TAG_ROTTEN | TAG_LOST | TAG_FORFEIT))
        model_untag(model, block, TAG_REPLACED);
}

bool model_has_tag(const struct model *model, unsigned block, unsigned tags)
{
    return model->blocks[block].tags & tags;
}

bool model_any_has_tag(const struct model *model, unsigned tags)
{
    BLOCK_FOREACH (block) {
        if (model_has_tag(model, block, tags))
            return true;
    }
    return false;
}

void model_untag(struct model *model, unsigned block, unsigned tags)
{
    model->blocks[block].tags &= ~tags;
}

void model_untag_all(struct model *model, unsigned tags)
{
    for (unsigned block = 0; block < MODEL_BLOCKS; block++)
        model->blocks[block].tags &= ~tags;
}
