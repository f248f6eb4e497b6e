#include "store/verify.h"

#include "store/naming.h"
#include "store/sync.h"

static bool verifies(struct store *store, const struct copies *copies, const struct holder *holder)
{
    const struct span whole = {0, store->geometry.extent_blocks};
    AUTO_FREE uint8_t *data = memory_resize(NULL, store_span_from(store, 0).count, BLOCK_BYTES);
    uint64_t marks[SPAN_BLOCKS_MAX];
    struct copy copy;
    int code = naming_open(store, copies, holder, NODE_OPEN_READ, &copy);

    if (code < 0)
        return false;
    code = sync_reload_copy(store, holder->member, &copy);
    for (unsigned first = 0; first < whole.count && code == 0; first += SPAN_BLOCKS_MAX) {
        const struct span span = store_span_from(store, first);

        (void)copy_read_marks(&copy, span, marks);
        code = copy_read(&copy, span, marks, data);
    }
    copy_hint(&copy, NODE_HINT_FORGET, whole);
    copy_close(&copy);
    return code == 0;
}

bool verify_a_current_copy(struct store *store, struct copies *copies)
{
    {
        LOCK(&store->mutex);
        copies_refresh_locked(store, copies);
    }
    HOLDER_FOREACH (holder, copies) {
        if (holder->role == ROLE_CURRENT)
            return !copies->torn && !copies->unreadable && verifies(store, copies, holder);
    }
    return false;
}
