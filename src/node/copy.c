#include "node/copy.h"

#include <assert.h>

#include "node/naming.h"

static int open_named(struct copy *copy, const char *name, enum node_open mode, bool keep)
{
    struct site *site = copy->site;
    void *file = NULL;
    const int code = site->ops->open(site->directory, naming_path(name).text, mode, &file);

    if (code == 0)
        copy->open = files_adopt(&site->files, copy->extent, file, keep);
    return code == -ELOOP && mode != NODE_OPEN_CREATE ? -ENOENT : code;
}

/* After a power cut the new copy must not turn out to be an old one, which would verify. */
static int create(struct copy *copy)
{
    struct site *site = copy->site;
    struct names names;
    LOCK_EXTENT(&site->name_locks, copy->extent, true);
    int code = naming_remove_all(site, copy->extent);

    if (code == 0)
        code = files_sync_removals(&site->files);
    if (code < 0)
        return code;
    naming_list(site, copy->extent, false, &names);
    code = open_named(copy, names.text[0], NODE_OPEN_CREATE, true);
    files_note_name(&site->files, false);
    copy->blank = true;
    if (code == 0)
        site->ops->hint(copy->open->file, NODE_HINT_WILL_SPAN, 0,
                        trailer_copy_length(&site->geometry));
    return code;
}

static bool is_writable(struct site *site)
{
    LOCK(&site->config_mutex);

    return site->config.writable;
}

static int search(struct copy *copy, enum node_open mode)
{
    /* What is kept open must serve writers too. */
    const enum node_open widest = is_writable(copy->site) ? NODE_OPEN_WRITE : mode;
    struct names names;
    int code = -ENOENT;
    LOCK_EXTENT(&copy->site->name_locks, copy->extent, false);

    naming_list(copy->site, copy->extent, true, &names);
    for (unsigned i = 0; i < names.count && code == -ENOENT; i++) {
        code = open_named(copy, names.text[i], widest, true);
        if (code < 0 && code != -ENOENT && widest != mode)
            code = open_named(copy, names.text[i], mode, false);
    }
    return code;
}

int copy_open(struct copy *copy, struct site *site, uint32_t extent, enum node_open mode)
{
    *copy = (struct copy){.site = site, .extent = extent};
    if (mode == NODE_OPEN_CREATE)
        return create(copy);
    copy->open = files_find(&site->files, extent);
    return copy->open ? 0 : search(copy, mode);
}

bool copy_open_dirty(struct copy *copy, struct site *site, uint32_t extent)
{
    *copy = (struct copy){site, extent, .open = files_find_dirty(&site->files, extent)};
    return copy->open != NULL;
}

int copy_open_stray(struct copy *copy, struct site *site, uint32_t extent)
{
    char name[SUBFILE_NAME_MAX];

    *copy = (struct copy){.site = site, .extent = extent};
    return naming_find_stray(site, extent, false, name)
               ? open_named(copy, name, NODE_OPEN_READ, false)
               : -ENOENT;
}

void copy_close(struct copy *copy)
{
    if (copy->open)
        files_release(&copy->site->files, copy->open, copy->written);
    copy->open = NULL;
}

static uint64_t entry_offset(const struct copy *copy, unsigned block)
{
    return copy->site->geometry.extent_size + block * sizeof(uint64_t);
}

static uint64_t block_in_file(const struct copy *copy, unsigned block)
{
    return (uint64_t)copy->extent * copy->site->geometry.extent_blocks + block;
}

/* What lies past the end of the file, or fails, reads as zeros. */
static int read_padded(struct copy *copy, void *buffer, size_t length, uint64_t offset)
{
    const struct node_ops *ops = copy->site->ops;
    const bool uncached = copy->uncached && offset < copy->site->geometry.extent_size;
    ssize_t count =
        (uncached ? ops->read_uncached : ops->read)(copy->open->file, buffer, length, offset);
    size_t filled = count < 0 ? 0 : (size_t)count;

    memset((char *)buffer + filled, 0, length - filled);
    return count < 0 ? (int)count : 0;
}

int copy_read_marks(struct copy *copy, struct span span, uint64_t *marks)
{
    int code = read_padded(copy, marks, span.count * sizeof *marks, entry_offset(copy, span.first));

    trailer_decode(&copy->site->geometry, block_in_file(copy, span.first), marks, span.count,
                   marks);
    return code;
}

/* How many blocks from `start` on are of one kind: data, holes, or neither. */
static unsigned run_length(const uint64_t *marks, unsigned start, unsigned count)
{
    unsigned end = start + 1;

    while (end < count &&
           (mark_has_data(marks[start]) ? mark_has_data(marks[end]) : marks[end] == marks[start]))
        end++;
    return end - start;
}

int copy_read_data(struct copy *copy, struct span span, const uint64_t *marks, uint8_t *data)
{
    for (unsigned i = 0, run = 0; i < span.count; i += run) {
        run = run_length(marks, i, span.count);
        if (marks[i] == MARK_HOLE)
            continue;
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

int copy_read(struct copy *copy, struct span span, const uint64_t *marks, uint8_t *data)
{
    for (unsigned i = 0; i < span.count; i++) {
        if (marks[i] == MARK_HOLE)
            memset(data + i * BLOCK_BYTES, 0, BLOCK_BYTES);
    }
    return copy_read_data(copy, span, marks, data);
}

static bool read_block(struct copy *copy, unsigned block, uint8_t *data)
{
    for (unsigned attempt = 1; attempt < READ_ATTEMPTS; attempt++) {
        if (read_padded(copy, data, BLOCK_BYTES, block * BLOCK_BYTES) == 0)
            return true;
    }
    return false;
}

static int measure_run(struct copy *copy, struct span span, uint64_t *checksums, uint8_t *scratch)
{
    int failure = read_padded(copy, scratch, span.count * BLOCK_BYTES, span.first * BLOCK_BYTES);

    for (unsigned i = 0; i < span.count; i++) {
        uint8_t *block = scratch + i * BLOCK_BYTES;
        /* One bad sector fails the whole read, but costs only its own block. */
        bool readable = failure == 0 || read_block(copy, span.first + i, block);
        checksums[i] = readable ? trailer_checksum(block) : MARK_UNREADABLE;
    }
    return failure;
}

int copy_measure(struct copy *copy, struct span span, const uint64_t *marks, uint64_t *checksums)
{
    AUTO_FREE uint8_t *scratch = memory_resize(NULL, span.count, BLOCK_BYTES);
    int failure = 0;

    for (unsigned i = 0, run = 0; i < span.count; i += run) {
        uint64_t offset = (span.first + i) * BLOCK_BYTES;

        run = run_length(marks, i, span.count);
        if (marks[i] == MARK_HOLE &&
            copy->site->ops->skip_hole(copy->open->file, offset) >= offset + run * BLOCK_BYTES) {
            for (unsigned block = i; block < i + run; block++)
                checksums[block] = copy->site->geometry.zeros_mark;
            continue;
        }
        int code = measure_run(copy, (struct span){span.first + i, run}, checksums + i, scratch);
        failure = failure ? failure : code;
    }
    return failure;
}

static int write_blocks(struct copy *copy, struct span span, const uint64_t *marks,
                        const uint8_t *data)
{
    const struct node_ops *ops = copy->site->ops;
    uint64_t encoded[SPAN_BLOCKS_MAX];
    int code = 0;

    copy->written = true;
    for (unsigned i = 0, run = 0; i < span.count && code == 0; i += run) {
        uint64_t offset = (span.first + i) * BLOCK_BYTES;

        run = run_length(marks, i, span.count);
        assert(marks[i] != MARK_UNREADABLE);
        if (mark_has_data(marks[i]))
            code = ops->write(copy->open->file, data + i * BLOCK_BYTES, run * BLOCK_BYTES, offset);
        else if (!copy->blank &&
                 ops->skip_hole(copy->open->file, offset) < offset + run * BLOCK_BYTES)
            code = ops->punch(copy->open->file, offset, run * BLOCK_BYTES);
    }
    if (code < 0)
        return code;
    trailer_encode(&copy->site->geometry, block_in_file(copy, span.first), marks, span.count,
                   encoded);
    return ops->write(copy->open->file, encoded, span.count * sizeof *encoded,
                      entry_offset(copy, span.first));
}

int copy_write(struct copy *copy, struct span span, const uint64_t *marks, const uint8_t *data)
{
    int code = 0;

    assert(span.count <= SPAN_BLOCKS_MAX);
    for (unsigned start = 0, end = 0; start < span.count && code == 0; start = end + 1) {
        for (end = start; end < span.count && marks[end] != MARK_NONE;)
            end++;
        if (end > start)
            code = write_blocks(copy, (struct span){span.first + start, end - start}, marks + start,
                                data ? data + start * BLOCK_BYTES : NULL);
    }
    return code;
}

int copy_lengthen(struct copy *copy)
{
    copy->written = true;
    return copy->site->ops->resize(copy->open->file, trailer_copy_length(&copy->site->geometry));
}

void copy_hint(struct copy *copy, enum node_hint hint, struct span span)
{
    unsigned end = span.first + span.count;
    uint64_t start = span.first * BLOCK_BYTES;
    uint64_t stop = end * BLOCK_BYTES;

    if (end == copy->site->geometry.extent_blocks)
        stop = entry_offset(copy, end);
    copy->site->ops->hint(copy->open->file, hint, start, stop - start);
}
