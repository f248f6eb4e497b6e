#include "file.h"

#include <errno.h>
#include <sys/param.h>

#include "heap.h"

struct file file_copy(const struct file *file)
{
    struct file copy = {
        .live = content_copy(&file->live),
        .durable = content_copy(&file->durable),
        .pending = heap_copy(file->pending, file->pending_count, sizeof *file->pending),
        .pending_count = file->pending_count,
        .deceptive = file->deceptive,
    };

    for (size_t i = 0; i < copy.pending_count; i++)
        page_hold(copy.pending[i].page);
    return copy;
}

static void forget_pending(struct file *file)
{
    while (file->pending_count)
        page_drop(file->pending[--file->pending_count].page);
}

void file_free(struct file *file)
{
    forget_pending(file);
    free(file->pending);
    content_free(&file->live);
    content_free(&file->durable);
    *file = (struct file){0};
}

static void note(struct file *file, struct change change)
{
    APPEND(file->pending, file->pending_count, change);
}

static void note_page(struct file *file, size_t index)
{
    note(file, (struct change){CHANGE_PAGE, index, page_hold(content_page(&file->live, index))});
}

int file_write(struct file *file, const void *buffer, size_t length, uint64_t offset, size_t room)
{
    for (size_t done = 0, step; done < length; done += step) {
        size_t index = (offset + done) / PAGE_BYTES;
        size_t within = (offset + done) % PAGE_BYTES;

        step = MIN(length - done, PAGE_BYTES - within);
        if (!content_page(&file->live, index) && room-- == 0)
            return -ENOSPC;
        memcpy(content_edit_page(&file->live, index) + within, (const char *)buffer + done, step);
        note_page(file, index);
        if (offset + done + step > file->live.length) {
            file->live.length = offset + done + step;
            note(file, (struct change){CHANGE_GROW, file->live.length, NULL});
        }
    }
    return 0;
}

int file_reserve(struct file *file, uint64_t length, size_t room)
{
    struct page *zeros = page_hold(heap_zeroed(sizeof *zeros));
    int result = 0;

    for (size_t index = 0; index < howmany(length, PAGE_BYTES) && result == 0; index++) {
        if (content_page(&file->live, index))
            continue;
        if (room-- == 0) {
            result = -ENOSPC;
        } else {
            content_set_page(&file->live, index, zeros);
            note_page(file, index);
        }
    }
    page_drop(zeros);
    return result;
}

void file_punch(struct file *file, uint64_t offset, uint64_t length)
{
    uint64_t end = MIN(offset + length, file->live.count * PAGE_BYTES);

    for (size_t step; offset < end; offset += step) {
        size_t index = offset / PAGE_BYTES;

        step = MIN(end - offset, PAGE_BYTES - offset % PAGE_BYTES);
        if (!content_page(&file->live, index))
            continue;
        if (step == PAGE_BYTES)
            content_set_page(&file->live, index, NULL);
        else
            memset(content_edit_page(&file->live, index) + offset % PAGE_BYTES, 0, step);
        note_page(file, index);
    }
}

void file_resize(struct file *file, uint64_t length)
{
    if (length > file->live.length) {
        file->live.length = length;
        note(file, (struct change){CHANGE_GROW, length, NULL});
    } else {
        content_cut(&file->live, length);
        note(file, (struct change){CHANGE_CUT, length, NULL});
    }
}

static void apply(struct content *content, const struct change *change)
{
    if (change->kind == CHANGE_PAGE)
        content_set_page(content, change->at, change->page);
    else if (change->kind == CHANGE_GROW)
        content->length = MAX(content->length, change->at);
    else
        content_cut(content, change->at);
}

static void apply_by_luck(struct content *content, const struct change *change, struct luck luck)
{
    if (!change->page || luck.percent == 100) {
        if (random_chance(luck.random, luck.percent))
            apply(content, change);
        return;
    }
    for (size_t at = 0; at < PAGE_BYTES; at += SECTOR_BYTES) {
        if (random_chance(luck.random, luck.percent))
            memcpy(content_edit_page(content, change->at) + at, change->page->bytes + at,
                   SECTOR_BYTES);
    }
}

void file_sync(struct file *file)
{
    for (size_t i = 0; i < file->pending_count; i++)
        apply(&file->durable, &file->pending[i]);
    forget_pending(file);
}

void file_fail_sync(struct file *file, struct luck luck)
{
    file->deceptive |= file->pending_count > 0;
    for (size_t i = 0; i < file->pending_count; i++) {
        if (file->pending[i].page)
            apply_by_luck(&file->durable, &file->pending[i], luck);
        else
            apply(&file->durable, &file->pending[i]);
    }
    forget_pending(file);
}

void file_evict(struct file *file, uint64_t start, uint64_t end)
{
    if (!file->deceptive)
        return;
    struct content stored = content_copy(&file->durable);

    for (size_t i = 0; i < file->pending_count; i++)
        apply(&stored, &file->pending[i]);
    for (size_t index = howmany(start, PAGE_BYTES); index < file->live.count; index++) {
        if (MIN((index + 1) * PAGE_BYTES, file->live.length) <= end)
            content_set_page(&file->live, index, content_page(&stored, index));
    }
    file->deceptive = start > 0 || end < file->live.length;
    content_free(&stored);
}

/* Sectors that were kept past the length that was kept are gone, but their space stays. */
static void clear_tail(struct content *content)
{
    static const uint8_t zeros[PAGE_BYTES];

    for (size_t index = content->length / PAGE_BYTES; index < content->count; index++) {
        size_t from = index == content->length / PAGE_BYTES ? content->length % PAGE_BYTES : 0;
        const struct page *page = content->pages[index];

        if (page && memcmp(page->bytes + from, zeros, PAGE_BYTES - from) != 0)
            memset(content_edit_page(content, index) + from, 0, PAGE_BYTES - from);
    }
}

void file_cut_power(struct file *file, struct luck luck)
{
    for (size_t i = 0; i < file->pending_count; i++)
        apply_by_luck(&file->durable, &file->pending[i], luck);
    if (file->pending_count)
        clear_tail(&file->durable);
    forget_pending(file);
    content_free(&file->live);
    file->live = content_copy(&file->durable);
    file->deceptive = false;
}
