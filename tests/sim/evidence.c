#include "evidence.h"

#include "heap.h"

static const struct page zeros;

bool evidence_is_zeros(const uint8_t *bytes)
{
    return memcmp(bytes, zeros.bytes, BLOCK_BYTES) == 0;
}

static bool is_named_durably(const struct disk *disk, size_t inode)
{
    for (size_t i = 0; i < disk->durable.count; i++) {
        if (disk->durable.entries[i].inode == inode)
            return true;
    }
    return false;
}

static void shelve(struct inventory *inventory, const struct bay *bay, const struct entry *entry)
{
    const uint32_t extent_size = inventory->geometry->extent_size;
    const char *dot = strrchr(entry->name, '.');

    if (!dot)
        return;
    const uint64_t start = strtoull(dot + 1, NULL, 10) * extent_size;
    for (unsigned i = 0; i < MODEL_EXTENTS; i++) {
        struct shelf *shelf = &inventory->shelves[i];

        if (model_offset(i * EXTENT_BLOCKS) - start >= extent_size ||
            shelf->count == EVIDENCE_FILES_MAX)
            continue;
        shelf->bays |= bay_bit(bay->number);
        shelf->files[shelf->count++] =
            (struct exhibit){bay->number, &bay->disk.inodes[entry->inode].file,
                             is_named_durably(&bay->disk, entry->inode)};
    }
}

void inventory_take(struct inventory *inventory, const struct machine *machine,
                    const struct geometry *geometry)
{
    inventory->geometry = geometry;
    for (unsigned i = 0; i < MODEL_EXTENTS; i++)
        inventory->shelves[i].bays = inventory->shelves[i].count = 0;
    for (const struct bay *bay = machine->bays; bay < machine->bays + BAY_COUNT; bay++) {
        for (size_t i = 0; i < bay->disk.live.count; i++)
            shelve(inventory, bay, &bay->disk.live.entries[i]);
    }
}

/* The range lies within a page. What is cut off reads as zeros. */
static bool has(const struct content *content, uint64_t offset, const void *bytes, size_t length)
{
    const struct page *page =
        offset < content->length ? content_page(content, offset / PAGE_BYTES) : NULL;

    return memcmp((page ? page : &zeros)->bytes + offset % PAGE_BYTES, bytes, length) == 0;
}

static bool has_for_good(const struct exhibit *exhibit, uint64_t offset, const void *bytes,
                         size_t length)
{
    const struct file *file = exhibit->file;

    return exhibit->named_durably && has(&file->durable, offset, bytes, length) &&
           ((file->pending_count == 0 && !file->deceptive) ||
            has(&file->live, offset, bytes, length));
}

static uint64_t entry_offset(const struct geometry *geometry, uint64_t offset)
{
    return geometry->extent_size + offset % geometry->extent_size / BLOCK_BYTES * sizeof(uint64_t);
}

static bool has_mark(const struct inventory *inventory, const struct exhibit *exhibit,
                     uint64_t offset, uint64_t mark)
{
    const struct geometry *geometry = inventory->geometry;
    uint64_t entry = 0;

    trailer_encode(geometry, offset / BLOCK_BYTES, &mark, 1, &entry);
    return has_for_good(exhibit, entry_offset(geometry, offset), &entry, sizeof entry);
}

static struct evidence find_exactly(const struct inventory *inventory, unsigned block,
                                    const uint8_t *bytes)
{
    const struct shelf *shelf = &inventory->shelves[block / EXTENT_BLOCKS];
    const uint64_t offset = model_offset(block);
    const bool may_be_hole = evidence_is_zeros(bytes);
    const uint64_t checksum =
        may_be_hole ? inventory->geometry->zeros_mark : trailer_checksum(bytes);
    struct evidence evidence = {0};

    for (const struct exhibit *at = shelf->files; at < shelf->files + shelf->count; at++) {
        const bool hole = may_be_hole && has_mark(inventory, at, offset, MARK_HOLE);

        if (hole || has_mark(inventory, at, offset, checksum))
            evidence.entry |= bay_bit(at->bay);
        if (hole || has_for_good(at, offset % inventory->geometry->extent_size, bytes, BLOCK_BYTES))
            evidence.bytes |= bay_bit(at->bay);
    }
    return evidence;
}

struct evidence inventory_find(const struct inventory *inventory, unsigned block,
                               const uint8_t *bytes, uint64_t size)
{
    const struct shelf *shelf = &inventory->shelves[block / EXTENT_BLOCKS];
    const uint64_t offset = model_offset(block);
    struct evidence evidence = find_exactly(inventory, block, bytes);

    if (size <= offset || size >= offset + BLOCK_BYTES)
        return evidence;
    for (const struct exhibit *at = shelf->files; at < shelf->files + shelf->count; at++) {
        uint8_t uncut[BLOCK_BYTES] = {0};

        content_read(&at->file->durable, uncut, sizeof uncut,
                     offset % inventory->geometry->extent_size);
        const struct evidence more = find_exactly(inventory, block, uncut);
        if (memcmp(uncut, bytes, size - offset) == 0 && more.entry) {
            evidence.bytes |= more.bytes;
            evidence.entry |= more.entry;
        }
    }
    return evidence;
}

static uint64_t read_mark(const struct geometry *geometry, const struct file *file, uint64_t offset)
{
    uint64_t entry = 0;
    uint64_t mark = MARK_UNREADABLE;

    content_read(&file->live, &entry, sizeof entry, entry_offset(geometry, offset));
    trailer_decode(geometry, offset / BLOCK_BYTES, &entry, 1, &mark);
    return mark;
}

static uint64_t measure(const struct geometry *geometry, const struct file *file, uint64_t offset)
{
    uint8_t bytes[BLOCK_BYTES] = {0};

    content_read(&file->live, bytes, sizeof bytes, offset % geometry->extent_size);
    return trailer_checksum(bytes);
}

bool inventory_verifies(const struct inventory *inventory, unsigned block, bay_set entries,
                        bay_set bytes)
{
    const struct shelf *shelf = &inventory->shelves[block / EXTENT_BLOCKS];
    const struct exhibit *end = shelf->files + shelf->count;
    const uint64_t offset = model_offset(block);

    for (const struct exhibit *one = shelf->files; one < end; one++) {
        const uint64_t mark = read_mark(inventory->geometry, one->file, offset);

        for (const struct exhibit *other = shelf->files; other < end; other++) {
            if (entries & bay_bit(one->bay) && bytes & bay_bit(other->bay) &&
                (mark == MARK_HOLE || mark == measure(inventory->geometry, other->file, offset)))
                return true;
        }
    }
    return false;
}
