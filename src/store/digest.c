#include "store/digest.h"

#include <endian.h>
#include <xxhash.h>

#include "store/save.h"
#include "store/standing.h"

static uint64_t key_of(const struct store *store, uint64_t block)
{
    return block / store_span_from(store, 0).count;
}

static bool has_doubt(const struct member_record *record, struct blocks blocks)
{
    STRETCH_FOREACH (stretch, &record->standing, blocks.start, blocks.end) {
        if (stretch.value & STANDING_DOUBTED)
            return true;
    }
    return false;
}

/* Of the marks of the doubted blocks, with 0 for the others. It is never 0 itself. */
static uint64_t digest_of(const struct member_record *record, struct blocks span,
                          const uint64_t *marks)
{
    uint64_t covered[SPAN_BLOCKS_MAX] = {0};

    STRETCH_FOREACH (stretch, &record->standing, span.start, span.end) {
        for (uint64_t block = stretch.start; block < stretch.end; block++) {
            if (stretch.value & STANDING_DOUBTED)
                covered[block - span.start] = htole64(marks[block - span.start]);
        }
    }
    return MAX(XXH3_64bits(covered, (size_t)(span.end - span.start) * sizeof *covered), 1);
}

/* Puts `bit` in place of the doubt, and drops the digest. */
static void end_doubt(struct store *store, unsigned member, struct blocks span, unsigned bit)
{
    struct member_record *record = &store->state.members[member];

    STRETCH_FOREACH (stretch, &record->standing, span.start, span.end) {
        if (stretch.value & STANDING_DOUBTED)
            runmap_set(&record->standing, stretch.start, stretch.end,
                       stretch.value & STANDING_MISSED ? STANDING_MISSED : bit);
    }
    runmap_remove(&record->digests, key_of(store, span.start));
}

void digest_doubt_locked(struct store *store, unsigned member, struct blocks blocks)
{
    (void)standing_lower(store, member, blocks, STANDING_DOUBTED);
    runmap_set(&store->state.members[member].digests, key_of(store, blocks.start),
               key_of(store, blocks.end - 1) + 1, 0);
}

/* Whether the member's digest of the span vouches for blocks that a new one would leave out. */
static bool covers_more(const struct store *store, unsigned member, struct blocks span,
                        const bool *settled)
{
    const struct member_record *record = &store->state.members[member];

    for (uint64_t block = span.start; block < span.end; block++) {
        if (!settled[block - span.start] &&
            (runmap_get(&record->standing, block) & STANDING_OUTDATED) == STANDING_DOUBTED)
            return runmap_get(&record->digests, key_of(store, span.start)) != 0;
    }
    return false;
}

void digest_issue_locked(struct store *store, unsigned member, struct blocks span,
                         const uint64_t *marks, const bool *settled)
{
    struct member_record *record = &store->state.members[member];
    const bool keeps_old = covers_more(store, member, span, settled);

    for (uint64_t block = span.start; block < span.end; block++) {
        const uint64_t old = runmap_get(&record->standing, block);
        const bool included = settled[block - span.start];

        if (included)
            (void)standing_lower(store, member, (struct blocks){block, block + 1},
                                 keeps_old ? STANDING_MISSED : STANDING_DOUBTED);
        if (!keeps_old && (old & STANDING_MISSED || (!included && old & STANDING_DOUBTED)))
            runmap_set(&record->standing, block, block + 1, STANDING_MISSED);
    }
    if (!keeps_old)
        runmap_set(&record->digests, key_of(store, span.start), key_of(store, span.start) + 1,
                   has_doubt(record, span) ? digest_of(record, span, marks) : 0);
    save_request_locked(store);
}

static bool is_doubted(struct store *store, unsigned member, struct blocks blocks)
{
    LOCK(&store->mutex);

    return has_doubt(&store->state.members[member], blocks);
}

static int check_span(struct store *store, unsigned member, uint32_t extent, struct copy *copy,
                      struct span span)
{
    const struct member_record *record = &store->state.members[member];
    const struct blocks blocks = store_blocks_of(store, extent, span);
    uint64_t marks[SPAN_BLOCKS_MAX];
    int code = copy ? -EIO : 0;

    for (unsigned attempt = 0; attempt < READ_ATTEMPTS && code < 0; attempt++)
        code = copy_read_marks(copy, span, marks);
    if (code < 0)
        return code;

    LOCK(&store->mutex);
    bool vouched = copy && digest_of(record, blocks, marks) ==
                               runmap_get(&record->digests, key_of(store, blocks.start));
    end_doubt(store, member, blocks, vouched ? STANDING_UNCHECKED : STANDING_MISSED);
    save_request_locked(store);
    return 0;
}

int digest_check(struct store *store, unsigned member, uint32_t extent, struct copy *copy)
{
    int code = 0;

    if (!is_doubted(store, member, store_whole_extent(store, extent)))
        return 0;
    for (unsigned first = 0; first < store->geometry.extent_blocks && code == 0;
         first += SPAN_BLOCKS_MAX) {
        const struct span span = store_span_from(store, first);

        if (is_doubted(store, member, store_blocks_of(store, extent, span)))
            code = check_span(store, member, extent, copy, span);
    }
    return code;
}
