#include "node/copy.h"

#include <assert.h>
#include <errno.h>
#include <string.h>
#include <sys/param.h>

#include "scheme/subfile.h"
#include "util/text.h"

struct copy_path {
    char text[sizeof NODE_SUBFILES + SUBFILE_NAME_MAX];
};

static struct copy_path path_of(const char *name)
{
    struct copy_path path;

    text_format(path.text, sizeof path.text, NODE_SUBFILES "/%s", name);
    return path;
}

bool copy_reopen(struct copy *copy, struct node *node, uint32_t extent)
{
    *copy = (struct copy){0};
    return files_find(&copy->use, node, extent);
}

static int open_as(struct copy *copy, struct node *node, uint32_t extent, const char *name,
                   enum node_open mode)
{
    void *file = NULL;
    int code = node->ops->open(node->directory, path_of(name).text, mode, &file);

    *copy = (struct copy){.use = {.node = node, .extent = extent, .file = code < 0 ? NULL : file}};
    return code == -ELOOP && mode != NODE_OPEN_CREATE ? -ENOENT : code;
}

/* After a power cut the new copy must not turn out to be an old one, which would verify. */
static int create(struct copy *copy, struct node *node, uint32_t extent, const char *name)
{
    *copy = (struct copy){0};
    files_forget(node, extent);
    int code = copy_remove(node, name);
    if (code == 0)
        code = files_sync_removals(node);
    if (code < 0)
        return code;
    code = open_as(copy, node, extent, name, NODE_OPEN_CREATE);
    files_note_name(node, false);
    copy->blank = true;
    if (code == 0)
        node->ops->hint(copy->use.file, NODE_HINT_WILL_SPAN, 0,
                        trailer_copy_length(&node->geometry));
    return code;
}

int copy_open(struct copy *copy, struct node *node, uint32_t extent, const char *name,
              enum node_open mode)
{
    /* What is kept open must serve writers too. */
    enum node_open widest = node->writable ? NODE_OPEN_WRITE : mode;
    int code = mode == NODE_OPEN_CREATE ? create(copy, node, extent, name)
                                        : open_as(copy, node, extent, name, widest);

    if (code == 0)
        files_keep(&copy->use);
    else if (code != -ENOENT && mode == NODE_OPEN_READ && widest != mode)
        code = open_as(copy, node, extent, name, mode);
    return code;
}

int copy_open_stray(struct copy *copy, struct node *node, uint32_t extent, const char *name)
{
    return open_as(copy, node, extent, name, NODE_OPEN_READ);
}

void copy_close(struct copy *copy)
{
    files_release(&copy->use);
}

static uint64_t entry_offset(const struct copy *copy, unsigned block)
{
    return copy->use.node->geometry.extent_size + block * sizeof(uint64_t);
}

static uint64_t block_in_file(const struct copy *copy, unsigned block)
{
    return (uint64_t)copy->use.extent * copy->use.node->geometry.extent_blocks + block;
}

/* What lies past the end of the file, or fails, reads as zeros. */
static int read_padded(struct copy *copy, void *buffer, size_t length, uint64_t offset)
{
    ssize_t count = copy->use.node->ops->read(copy->use.file, buffer, length, offset);
    size_t filled = count < 0 ? 0 : (size_t)count;

    memset((char *)buffer + filled, 0, length - filled);
    return count < 0 ? (int)count : 0;
}

int copy_read_marks(struct copy *copy, struct span span, uint64_t *marks)
{
    int code = read_padded(copy, marks, span.count * sizeof *marks, entry_offset(copy, span.first));

    trailer_decode(&copy->use.node->geometry, block_in_file(copy, span.first), marks, span.count,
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

int copy_measure(struct copy *copy, struct span span, const uint64_t *marks, uint64_t *checksums,
                 uint8_t *scratch)
{
    int failure = 0;

    for (unsigned i = 0, run = 0; i < span.count; i += run) {
        uint64_t offset = (span.first + i) * BLOCK_BYTES;

        run = run_length(marks, i, span.count);
        if (marks[i] == MARK_HOLE &&
            copy->use.node->ops->skip_hole(copy->use.file, offset) >= offset + run * BLOCK_BYTES) {
            for (unsigned block = i; block < i + run; block++)
                checksums[block] = copy->use.node->geometry.zeros_mark;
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
    const struct node_ops *ops = copy->use.node->ops;
    uint64_t encoded[SPAN_BLOCKS_MAX];
    int code = 0;

    copy->use.written = true;
    for (unsigned i = 0, run = 0; i < span.count && code == 0; i += run) {
        uint64_t offset = (span.first + i) * BLOCK_BYTES;

        run = run_length(marks, i, span.count);
        assert(marks[i] != MARK_UNREADABLE);
        if (mark_has_data(marks[i]))
            code = ops->write(copy->use.file, data + i * BLOCK_BYTES, run * BLOCK_BYTES, offset);
        else if (!copy->blank)
            code = ops->punch(copy->use.file, offset, run * BLOCK_BYTES);
    }
    if (code < 0)
        return code;
    trailer_encode(&copy->use.node->geometry, block_in_file(copy, span.first), marks, span.count,
                   encoded);
    return ops->write(copy->use.file, encoded, span.count * sizeof *encoded,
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
    copy->use.written = true;
    return copy->use.node->ops->resize(copy->use.file,
                                       trailer_copy_length(&copy->use.node->geometry));
}

void copy_hint(struct copy *copy, enum node_hint hint, struct span span)
{
    unsigned end = span.first + span.count;
    uint64_t start = span.first * BLOCK_BYTES;
    uint64_t stop = end * BLOCK_BYTES;

    if (end == copy->use.node->geometry.extent_blocks)
        stop = entry_offset(copy, end);
    copy->use.node->ops->hint(copy->use.file, hint, start, stop - start);
}

void copy_write_behind(struct copy *copy, struct span written)
{
    unsigned whole = MIN(SPAN_BLOCKS_MAX, copy->use.node->geometry.extent_blocks);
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

int copy_remove(struct node *node, const char *name)
{
    int code = node->ops->remove(node->directory, path_of(name).text);

    if (code != -ENOENT)
        files_note_name(node, true);
    return code == -ENOENT ? 0 : code;
}

int copy_rename(struct node *node, const char *from, const char *to)
{
    int code = node->ops->rename(node->directory, path_of(from).text, path_of(to).text);

    files_note_name(node, false);
    return code;
}
