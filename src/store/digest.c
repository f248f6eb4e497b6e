#include "store/digest.h"

#include <endian.h>
#include <xxhash.h>

#include "store/io.h"
#include "store/standing.h"

static uint64_t key_of(const struct store *store, uint64_t block)
{
    return block / trailer_span_from(&store->geometry, 0).count;
}

static bool has_doubt(const struct account *account, struct blocks blocks)
{
    STRETCH_FOREACH (stretch, &account->standing, blocks.start, blocks.end) {
        if (stretch.value & STANDING_DOUBTED)
            return true;
    }
    return false;
}

/* Hashes the marks of the doubted blocks, with 0 for the others. The result is never 0. */
static uint64_t digest_of(const struct account *account, struct blocks span, const uint64_t *marks)
{
    uint64_t covered[SPAN_BLOCKS_MAX] = {0};

    STRETCH_FOREACH (stretch, &account->standing, span.start, span.end) {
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
    struct account *account = &store->ledger.accounts[member];

    STRETCH_FOREACH (stretch, &account->standing, span.start, span.end) {
        if (stretch.value & STANDING_DOUBTED)
            runmap_set(&account->standing, stretch.start, stretch.end,
                       stretch.value & STANDING_MISSED ? STANDING_MISSED : bit);
    }
    runmap_remove(&account->digests, key_of(store, span.start));
}

void digest_doubt_locked(struct store *store, unsigned member, struct blocks blocks)
{
    (void)standing_lower(store, member, blocks, STANDING_DOUBTED);
    runmap_set(&store->ledger.accounts[member].digests, key_of(store, blocks.start),
               key_of(store, blocks.end - 1) + 1, 0);
}

/* Whether the member's digest of the span vouches for blocks that a new one would leave out. */
static bool covers_more(const struct store *store, unsigned member, struct blocks span,
                        const bool *settled)
{
    const struct account *account = &store->ledger.accounts[member];

    for (uint64_t block = span.start; block < span.end; block++) {
        if (!settled[block - span.start] &&
            (runmap_get(&account->standing, block) & STANDING_OUTDATED) == STANDING_DOUBTED)
            return runmap_get(&account->digests, key_of(store, span.start)) != 0;
    }
    return false;
}

void digest_issue_locked(struct store *store, unsigned member, struct blocks span,
                         const uint64_t *marks, const bool *settled)
{
    struct account *account = &store->ledger.accounts[member];
    const bool keeps_old = covers_more(store, member, span, settled);

    for (uint64_t block = span.start; block < span.end; block++) {
        const uint64_t old = runmap_get(&account->standing, block);
        const bool included = settled[block - span.start];

        if (included)
            (void)standing_lower(store, member, blocks_one(block),
                                 keeps_old ? STANDING_MISSED : STANDING_DOUBTED);
        if (!keeps_old && (old & STANDING_MISSED || (!included && old & STANDING_DOUBTED)))
            runmap_set(&account->standing, block, block + 1, STANDING_MISSED);
    }
    if (!keeps_old)
        runmap_set(&account->digests, key_of(store, span.start), key_of(store, span.start) + 1,
                   has_doubt(account, span) ? digest_of(account, span, marks) : 0);
    members_want_save(store->members);
}

static bool is_doubted(struct store *store, unsigned member, struct blocks blocks)
{
    LOCK(&store->mutex);

    return has_doubt(&store->ledger.accounts[member], blocks);
}

static int check_span(struct store *store, unsigned member, uint32_t extent, struct node *lent,
                      struct span span)
{
    const struct account *account = &store->ledger.accounts[member];
    const struct blocks blocks = store_blocks_of(store, extent, span);
    AUTO_REQUEST struct request *request =
        request_for_copy(REQUEST_MEASURE, REQUEST_MARKS_ONLY | REQUEST_RELOAD, extent, span);
    const struct answer *answer = lent ? node_wait(node_send(lent, request))
                                       : io_wait(store, member, io_send(store, member, request));

    if (answer->code < 0 && answer->code != -ENOENT)
        return answer->code;

    LOCK(&store->mutex);
    const bool vouched =
        answer->code == 0 && digest_of(account, blocks, answer->marks) ==
                                 runmap_get(&account->digests, key_of(store, blocks.start));
    end_doubt(store, member, blocks, vouched ? STANDING_UNCHECKED : STANDING_MISSED);
    members_want_save(store->members);
    return 0;
}

int digest_check(struct store *store, unsigned member, uint32_t extent, struct node *lent)
{
    int code = 0;

    if (!is_doubted(store, member, store_whole_extent(store, extent)))
        return 0;
    SPAN_FOREACH (span, &store->geometry) {
        if (code == 0 && is_doubted(store, member, store_blocks_of(store, extent, span)))
            code = check_span(store, member, extent, lent, span);
    }
    return code;
}
