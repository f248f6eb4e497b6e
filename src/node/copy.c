#include "node/copy.h"

#include <assert.h>
#include <errno.h>
#include <string.h>
#include <sys/param.h>

#include "scheme/subfile.h"
#include "util/memory.h"
#include "util/scope.h"
#include "util/text.h"

/* Each extent has one slot that it can use. While that is busy with another, it goes without. */
struct cached_file {
    void *file;
    uint32_t extent;
    unsigned users;
    bool forgotten; /* to be closed by its last user */
};

struct copy_path {
    char text[sizeof NODE_SUBFILES + SUBFILE_NAME_MAX];
};

static struct copy_path path_of(const char *name)
{
    struct copy_path path;

    text_format(path.text, sizeof path.text, NODE_SUBFILES "/%s", name);
    return path;
}

void copy_configure(struct node *node, const struct geometry *geometry, bool writable,
                    unsigned cache_size)
{
    copy_forget_all(node);
    free(node->cache);
    node->geometry = *geometry;
    node->writable = writable;
    node->cache = memory_new(cache_size, sizeof *node->cache);
    node->cache_size = cache_size;
}

static struct cached_file *slot_of(struct node *node, uint32_t extent)
{
    return &node->cache[extent % node->cache_size];
}

/* Called with the cache's mutex. */
static void vacate(struct node *node, struct cached_file *slot)
{
    slot->forgotten = slot->users > 0;
    if (slot->file && slot->users == 0) {
        node->ops->close(slot->file);
        slot->file = NULL;
    }
}

void copy_forget(struct node *node, uint32_t extent)
{
    LOCK(&node->cache_mutex);

    if (node->cache && slot_of(node, extent)->extent == extent)
        vacate(node, slot_of(node, extent));
}

void copy_forget_all(struct node *node)
{
    LOCK(&node->cache_mutex);

    for (unsigned i = 0; i < node->cache_size; i++)
        vacate(node, &node->cache[i]);
}

bool copy_reopen(struct copy *copy, struct node *node, uint32_t extent)
{
    {
        struct cached_file *slot = slot_of(node, extent);
        LOCK(&node->cache_mutex);

        if (!slot->file || slot->extent != extent || slot->forgotten)
            return false;
        slot->users++;
        *copy = (struct copy){.node = node, .extent = extent, .file = slot->file, .cached = true};
    }
    if (node->ops->has_name(copy->file))
        return true;
    copy_forget(node, extent);
    copy_close(copy);
    return false;
}

static void remember(struct copy *copy)
{
    struct node *node = copy->node;
    struct cached_file *slot = slot_of(node, copy->extent);
    LOCK(&node->cache_mutex);

    if (slot->users > 0)
        return;
    vacate(node, slot);
    *slot = (struct cached_file){.file = copy->file, .extent = copy->extent, .users = 1};
    copy->cached = true;
}

int copy_open(struct copy *copy, struct node *node, uint32_t extent, const char *name,
              enum node_open mode)
{
    const struct copy_path path = path_of(name);
    /* What is cached must serve writers too. */
    enum node_open widest = mode == NODE_OPEN_READ && node->writable ? NODE_OPEN_WRITE : mode;

    *copy = (struct copy){.node = node, .extent = extent, .blank = mode == NODE_OPEN_CREATE};
    if (copy->blank)
        copy_forget(node, extent);
    int code = node->ops->open(node->directory, path.text, widest, &copy->file);
    if (code == 0)
        remember(copy);
    else if (code != -ENOENT && widest != mode)
        code = node->ops->open(node->directory, path.text, mode, &copy->file);
    if (code < 0)
        copy->file = NULL;
    return code;
}

void copy_close(struct copy *copy)
{
    struct node *node = copy->node;

    if (copy->file && copy->cached) {
        struct cached_file *slot = slot_of(node, copy->extent);
        LOCK(&node->cache_mutex);

        if (--slot->users == 0 && slot->forgotten)
            vacate(node, slot);
    } else if (copy->file) {
        node->ops->close(copy->file);
    }
    copy->file = NULL;
}

static uint64_t entry_offset(const struct copy *copy, unsigned block)
{
    return copy->node->geometry.extent_size + block * sizeof(uint64_t);
}

static uint64_t block_in_file(const struct copy *copy, unsigned block)
{
    return (uint64_t)copy->extent * copy->node->geometry.extent_blocks + block;
}

/* What lies past the end of the file, or fails, reads as zeros. */
static int read_padded(struct copy *copy, void *buffer, size_t length, uint64_t offset)
{
    ssize_t count = copy->node->ops->read(copy->file, buffer, length, offset);
    size_t filled = count < 0 ? 0 : (size_t)count;

    memset((char *)buffer + filled, 0, length - filled);
    return count < 0 ? (int)count : 0;
}

int copy_read_marks(struct copy *copy, struct span span, uint64_t *marks)
{
    int code = read_padded(copy, marks, span.count * sizeof *marks, entry_offset(copy, span.first));

    trailer_decode(&copy->node->geometry, block_in_file(copy, span.first), marks, span.count,
                   marks);
    return code;
}

/* How many blocks from `start` on are of one kind: data, holes, lost or unreadable. */
static unsigned run_length(const uint64_t *marks, unsigned start, unsigned count)
{
    unsigned end = start + 1;

    while (end < count &&
           (mark_has_data(marks[start]) ? mark_has_data(marks[end]) : marks[end] == marks[start]))
        end++;
    return end - start;
}

int copy_read(struct copy *copy, struct span span, const uint64_t *marks, uint8_t *data)
{
    for (unsigned i = 0, run = 0; i < span.count; i += run) {
        run = run_length(marks, i, span.count);
        if (marks[i] == MARK_HOLE) {
            memset(data + i * BLOCK_BYTES, 0, run * BLOCK_BYTES);
            continue;
        }
        if (!mark_has_data(marks[i]))
            return -EBADMSG;
        int code = read_padded(copy, data + i * BLOCK_BYTES, run * BLOCK_BYTES,
                               (span.first + i) * BLOCK_BYTES);
        if (code < 0)
            return code;
        for (unsigned block = i; block < i + run; block++) {
            if (trailer_checksum(data + block * BLOCK_BYTES) != marks[block])
                return -EBADMSG;
        }
    }
    return 0;
}

static int measure_run(struct copy *copy, struct span span, uint64_t *checksums, uint8_t *scratch)
{
    int failure = read_padded(copy, scratch, span.count * BLOCK_BYTES, span.first * BLOCK_BYTES);

    for (unsigned i = 0; i < span.count; i++) {
        uint8_t *block = scratch + i * BLOCK_BYTES;
        /* One bad sector fails the whole read, but costs only its own block. */
        bool readable = failure == 0 ||
                        read_padded(copy, block, BLOCK_BYTES, (span.first + i) * BLOCK_BYTES) == 0;
        checksums[i] = readable ? trailer_checksum(block) : MARK_UNREADABLE;
    }
    return failure;
}

int copy_measure(struct copy *copy, struct span span, const uint64_t *marks, uint64_t *checksums,
                 uint8_t *scratch)
{
    int failure = 0;

    for (unsigned i = 0, run = 0; i < span.count; i += run) {
        uint64_t offset = (span.first + i) * BLOCK_BYTES;

        run = run_length(marks, i, span.count);
        if (marks[i] == MARK_HOLE &&
            copy->node->ops->skip_hole(copy->file, offset) >= offset + run * BLOCK_BYTES) {
            for (unsigned block = i; block < i + run; block++)
                checksums[block] = copy->node->geometry.zeros_mark;
            continue;
        }
        int code = measure_run(copy, (struct span){span.first + i, run}, checksums + i, scratch);
        failure = failure ? failure : code;
    }
    return failure;
}

int copy_write(struct copy *copy, struct span span, const uint64_t *marks, const uint8_t *data)
{
    const struct node_ops *ops = copy->node->ops;
    uint64_t entries[SPAN_BLOCKS_MAX];
    int code = 0;

    assert(span.count <= SPAN_BLOCKS_MAX);
    for (unsigned i = 0, run = 0; i < span.count && code == 0; i += run) {
        uint64_t offset = (span.first + i) * BLOCK_BYTES;

        run = run_length(marks, i, span.count);
        assert(marks[i] != MARK_UNREADABLE);
        if (mark_has_data(marks[i]))
            code = ops->write(copy->file, data + i * BLOCK_BYTES, run * BLOCK_BYTES, offset);
        else if (marks[i] == MARK_HOLE && !copy->blank)
            code = ops->punch(copy->file, offset, run * BLOCK_BYTES);
    }
    if (code < 0)
        return code;
    trailer_encode(&copy->node->geometry, block_in_file(copy, span.first), marks, span.count,
                   entries);
    return ops->write(copy->file, entries, span.count * sizeof *entries,
                      entry_offset(copy, span.first));
}

int copy_sync(struct copy *copy)
{
    return copy->node->ops->sync(copy->file);
}

void copy_hint(struct copy *copy, enum node_hint hint, struct span span)
{
    unsigned end = span.first + span.count;
    uint64_t start = span.first * BLOCK_BYTES;
    uint64_t stop = end * BLOCK_BYTES;

    if (end == copy->node->geometry.extent_blocks)
        stop = entry_offset(copy, end);
    copy->node->ops->hint(copy->file, hint, start, stop - start);
}

void copy_write_behind(struct copy *copy, struct span written)
{
    unsigned whole = MIN(SPAN_BLOCKS_MAX, copy->node->geometry.extent_blocks);
    unsigned end = written.first + written.count;

    if (end % whole == 0)
        copy_hint(copy, NODE_HINT_WRITE_BACK, (struct span){end - whole, whole});
}

struct listing {
    copy_entry_fn *each;
    void *context;
};

static int list_entry(void *context, const char *name)
{
    const struct listing *listing = context;
    uint32_t extent = 0;

    if (strlen(name) >= SUBFILE_NAME_MAX || !subfile_parse_copy_name(name, &extent))
        return 0;
    return listing->each(listing->context, name, extent);
}

int copy_list(struct node *node, copy_entry_fn *each, void *context)
{
    struct listing listing = {each, context};

    return node->ops->list(node->directory, NODE_SUBFILES, list_entry, &listing);
}

int copy_remove(struct node *node, uint32_t extent, const char *name)
{
    copy_forget(node, extent);
    int code = node->ops->remove(node->directory, path_of(name).text);
    return code == -ENOENT ? 0 : code;
}

int copy_rename(struct node *node, const char *from, const char *to)
{
    return node->ops->rename(node->directory, path_of(from).text, path_of(to).text);
}

int copy_sync_names(struct node *node)
{
    return node->ops->sync_names(node->directory, NODE_SUBFILES);
}
